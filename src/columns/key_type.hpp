#pragma once

#include <string>

#include "core/types.hpp"
#include "hashlane/detail/column_data.hpp"

namespace hashlane::detail {

inline constexpr KeyType boolean_type{ValueClass::integer, false, Meaning::boolean, 0, 1};

inline bool is_null_type(const KeyType& type) { return type.value_class == ValueClass::null; }

/// Whether a value is read as one 64-bit word, or else as a string of bytes.
inline bool is_word(const KeyType& type) {
  return type.value_class != ValueClass::string && type.width <= 8;
}

inline bool same_meaning(const KeyType& x, const KeyType& y) {
  return x.value_class == y.value_class && x.meaning == y.meaning && x.scale == y.scale;
}

inline bool same_type(const KeyType& x, const KeyType& y) {
  return same_meaning(x, y) && x.width == y.width && x.is_signed == y.is_signed;
}

/// The same type, integers of any widths that mean the same, or the null type and any other.
inline bool can_join(const KeyType& x, const KeyType& y) {
  if (is_null_type(x) || is_null_type(y)) return true;
  return x.value_class == ValueClass::integer ? same_meaning(x, y) : same_type(x, y);
}

/// Whether some Column has this type. For types read from a file.
bool is_valid(const KeyType& type);

std::string name_of(const KeyType& type);

/// What to do about two types that cannot join, as the end of a message.
const char* advice_for(const KeyType& x, const KeyType& y);

/// The number that a word of this type stands for.
inline i128 value_of(const KeyType& type, u64 word) {
  return type.is_signed ? i128{static_cast<i64>(word)} : i128{word};
}

inline i128 least_value(const KeyType& type) {
  return type.is_signed ? -(i128{1} << (8 * type.width - 1)) : 0;
}
inline i128 greatest_value(const KeyType& type) {
  return least_value(type) + ((i128{1} << (8 * type.width)) - 1);
}

/// The bits that a probe word must not have: with them it is outside the build type's domain,
/// though it may equal a build word bit for bit, as −1 equals 2^64 − 1.
inline u64 out_of_range_bits(const KeyType& build, const KeyType& probe) {
  return build.is_signed != probe.is_signed ? u64{1} << 63 : 0;
}

}  // namespace hashlane::detail
