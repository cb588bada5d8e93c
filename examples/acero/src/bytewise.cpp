#include "bytewise.hpp"

namespace hashlane_acero {

namespace {

Type bytewise(const Type& type) {
  if (arrow::is_integer(type->id()) || !arrow::is_fixed_width(type->id())) return type;
  switch (type->bit_width()) {
    case 1: return type;
    case 16: return arrow::int16();
    case 32: return arrow::int32();
    case 64: return arrow::int64();
    default: return arrow::fixed_size_binary(type->byte_width());
  }
}

}  // namespace

Data as_bytes(const arrow::ArrayData& data) {
  const Type& type = storage_of(data.type);
  if (type->id() != arrow::Type::DICTIONARY) return retyped(data, bytewise(type));
  const Data entries = as_bytes(*data.dictionary);
  const Type& indices = static_cast<const arrow::DictionaryType&>(*type).index_type();
  Data coded = retyped(data, arrow::dictionary(indices, entries->type));
  coded->dictionary = entries;
  return coded;
}

Data as_type(const arrow::ArrayData& data, const Type& type) {
  Data typed = retyped(data, type);
  if (data.dictionary != nullptr) {
    const auto& coded = static_cast<const arrow::DictionaryType&>(*storage_of(type));
    typed->dictionary = as_type(*data.dictionary, coded.value_type());
  }
  return typed;
}

}  // namespace hashlane_acero
