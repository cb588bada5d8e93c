// Copies payload rows. Unlike Arrow's Take, it looks at the row numbers once for all columns,
// checks no bounds, copies short strings in one step, and copies nothing where the rows are
// consecutive.
#pragma once

#include "common.hpp"

namespace hashlane_acero {

class Gather {
 public:
  /// A no_row gives a NULL. `rows` is not empty, and outlives the result.
  static Result<Gather> make(std::span<const Row> rows, arrow::MemoryPool* pool);

  /// `type` is the column's, but for strings that the column holds with wider offsets. Gives a
  /// CapacityError if they are too long for `type`.
  Result<Data> from(const arrow::ArrayData& column, const Type& type) const;

 private:
  using Buffer = std::shared_ptr<arrow::Buffer>;

  Gather(std::span<const Row> rows, arrow::MemoryPool* pool) : rows_(rows), pool_(pool) {}

  int64_t size() const { return static_cast<int64_t>(rows_.size()); }
  Result<Buffer> bits(const uint8_t* from, int64_t offset) const;
  Result<Buffer> validity(const arrow::ArrayData& column) const;
  Result<Buffer> values(const arrow::ArrayData& column, size_t width) const;
  template <class From, class To>
  Status strings(const arrow::ArrayData& column, arrow::BufferVector& buffers) const;

  std::span<const Row> rows_;
  arrow::MemoryPool* pool_;
  bool consecutive_ = false;
  int64_t gaps_ = 0;
  // Only if there are gaps: a bit for each row that is none, and the rows with 0 for a gap.
  Buffer present_;
  Buffer safe_rows_;
};

/// `size` NULLs. For a dictionary type, `entries` may give the dictionary.
Result<Data> nulls_of(const Type& type, int64_t size, const Data& entries, arrow::MemoryPool* pool);

}  // namespace hashlane_acero
