#include "columns/key_type.hpp"

#include <array>

namespace hashlane::detail {
namespace {

std::string name_of_storage(const KeyType& type) {
  switch (type.value_class) {
    case ValueClass::integer:
      return (type.is_signed ? "int" : "uint") + std::to_string(8 * type.width);
    case ValueClass::floating:
      return type.width == 8 ? "double" : type.width == 4 ? "float" : "half float";
    case ValueClass::fixed_binary:
      return "fixed binary of " + std::to_string(type.width) + " bytes";
    case ValueClass::null: return "null";
    default: return "string";
  }
}

}  // namespace

bool is_valid(const KeyType& type) {
  if (type.meaning >= Meaning::boolean) return same_type(type, boolean_type);
  switch (type.value_class) {
    case ValueClass::integer: return std::has_single_bit(type.width) && type.width <= 8;
    case ValueClass::floating:
      return !type.is_signed && (type.width == 2 || type.width == 4 || type.width == 8);
    case ValueClass::null:
    case ValueClass::string: return !type.is_signed && type.width == 0;
    case ValueClass::fixed_binary: return !type.is_signed;
  }
  return false;
}

std::string name_of(const KeyType& type) {
  constexpr std::array meanings = {
      "", "date", "time", "timestamp", "timestamp with time zone", "duration", "decimal"};
  if (type.meaning == Meaning::plain) return name_of_storage(type);
  if (type.meaning == Meaning::boolean) return "boolean";
  std::string name = meanings[static_cast<size_t>(type.meaning)];
  if (type.meaning == Meaning::decimal) {
    name += " of scale " + std::to_string(type.scale);
  } else if (type.scale == 0) {
    name += type.meaning == Meaning::date ? " in days" : " in s";
  } else {
    name += type.scale == 3 ? " in ms" : type.scale == 6 ? " in us" : " in ns";
  }
  return name + " (" + name_of_storage(type) + ")";
}

// None of these is converted here: a key's partition is promised, and comes from its bits alone.
const char* advice_for(const KeyType& x, const KeyType& y) {
  if (x.meaning != y.meaning || x.meaning == Meaning::plain)
    return "; cast one to the other's type";
  return x.meaning == Meaning::decimal ? "; cast both to the larger scale, at one width"
                                       : "; cast both to the finer unit";
}

}  // namespace hashlane::detail
