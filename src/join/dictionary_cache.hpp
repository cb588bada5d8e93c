// Remembers the index's value for each entry of a probe's dictionary, so that an entry is hashed
// and compared once, and not once per row. On a Zen 3 that gains 4.6 for short strings, and 9 for
// those of 50 bytes.
#pragma once

#include "columns/reading.hpp"
#include "core/function_ref.hpp"

namespace hashlane::detail {

class DictionaryCache {
 public:
  /// As many as leave a Probe under 128 KiB.
  static constexpr size_t max_entries = 4096;

  /// For one block. A miss here is the first row of an entry that has not been looked up yet.
  struct Buffers {
    RowArray missed_rows;
    RowArray missed_entries;
  };

  static bool suits(const ColumnData& column) {
    return column.index_width != 0 && column.entries < column.size && column.entries <= max_entries;
  }

  /// Call this whenever the dictionary may have changed.
  void reset() { is_in_use_ = false; }

  /// Writes the value of each row of the block. find_rows(rows, values) looks up the misses.
  void find(const ColumnData& column, const BlockRows& block, Row* values, Buffers& buffers,
            FunctionRef<void(const BlockRows&, Row*)> find_rows);

 private:
  /// If this is also an entry's true value, the entry is merely looked up again in each block.
  static constexpr Row unknown = no_row - 1;

  bool is_in_use_ = false;                   // The values are cleared on first use.
  std::array<Row, max_entries + 1> values_;  // NULL counts as one more entry.
};

}  // namespace hashlane::detail
