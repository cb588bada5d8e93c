#include "join/dictionary_cache.hpp"

namespace hashlane::detail {

void DictionaryCache::find(const ColumnData& column, const BlockRows& block, Row* values,
                           Buffers& buffers, FunctionRef<void(const BlockRows&, Row*)> find_rows) {
  assert(suits(column));
  if (!std::exchange(is_in_use_, true)) std::fill_n(values_.begin(), column.entries + 1, unknown);
  RowArray entries;
  read_positions(column, block, static_cast<u32>(column.entries), entries.data());

  size_t misses = 0;
  for (size_t i = 0; i < block.count; ++i) {
    if (values_[entries[i]] != unknown) [[likely]]
      continue;
    values_[entries[i]] = no_row;  // So that the entry's later rows in this block do not miss.
    buffers.missed_entries[misses] = entries[i];
    buffers.missed_rows[misses++] = static_cast<Row>(block[i]);
  }
  if (misses != 0) find_rows({0, misses, buffers.missed_rows.data()}, values);
  for (size_t i = 0; i < misses; ++i) values_[buffers.missed_entries[i]] = values[i];
  for (size_t i = 0; i < block.count; ++i) values[i] = values_[entries[i]];
}

}  // namespace hashlane::detail
