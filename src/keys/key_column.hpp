#pragma once

#include "columns/reading.hpp"
#include "core/short_strings.hpp"

namespace hashlane::detail {

/// A bit for each key column.
using ColumnSet = u32;

inline bool has_column(ColumnSet set, size_t column) { return ((set >> column) & 1) != 0; }

/// What a table knows of one column of its key.
struct KeyColumn {
  KeyType type;
  bool nulls_equal;
  // Values from `least` to `least + span` are packed, and a NULL that can match is `span + 1`.
  u64 least;
  u64 span;
  int shift;
  int bits;
};

/// Fixed binary that its short digest alone spells out.
inline bool is_two_words(const KeyType& type) {
  return type.value_class == ValueClass::fixed_binary && !is_word(type) &&
         type.width <= scalar::short_string;
}

/// The column's own memory, if that has 16 bytes for each row.
inline const char* sixteens_in_place(const KeyType& type, const ColumnData& column) {
  const bool in_place = type.width == 16 && column.type.width == 16 && column.index_width == 0;
  return in_place ? static_cast<const char*>(column.values) : nullptr;
}

/// A string, or fixed binary too long for a short digest.
inline bool is_text(const KeyType& type) { return !is_word(type) && !is_two_words(type); }

/// From this length on, a dictionary's entry is worth handling once a block and not once a row.
inline constexpr size_t long_entry = 128;

/// What fingerprinting a block leaves of its last column that is not a word, so that checking the
/// hits need not read that again.
struct KeyScratch {
  size_t column = Columns::max_size;
  const std::string_view* strings = nullptr;  // Null for a column of two words.
  WordArray first;
  WordArray second;
  WordArray sizes;
  StringArray views;
};

}  // namespace hashlane::detail
