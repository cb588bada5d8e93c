#pragma once

#include <algorithm>

#include "columns/reading.hpp"

namespace hashlane::detail {

/// A build side that lies in pieces, which are read in place. Rows are numbered across them. In
/// each column the chunks have one type, or the null type, and agree on whether NULLs are equal.
class Chunks {
 public:
  explicit Chunks(ColumnList only) : data_(only), columns_(only.size()), rows_(only[0].size) {}

  /// `data` has each chunk's columns in turn, and `starts` each chunk's first row.
  Chunks(ColumnList data, std::span<const size_t> starts)
      : data_(data),
        starts_(starts),
        columns_(data.size() / starts.size()),
        rows_(starts.back() + data.back().size) {}

  Chunks stopping_for(Cancel cancel) const {
    Chunks copy = *this;
    copy.cancel_ = cancel;
    return copy;
  }

  size_t rows() const { return rows_; }
  size_t columns() const { return columns_; }

  ColumnList first_chunk() const { return data_.first(columns_); }

  /// The column in the first chunk where it has a type of its own, if there is one.
  const ColumnData& typed(size_t column) const {
    while (is_null_type(data_[column].type) && column + columns_ < data_.size()) column += columns_;
    return data_[column];
  }

  template <class Test>
  bool any_chunk_of(size_t column, const Test& test) const {
    for (; column < data_.size(); column += columns_) {
      if (test(data_[column])) return true;
    }
    return false;
  }
  bool may_have_nulls() const { return std::ranges::any_of(data_, detail::may_have_nulls); }

  /// Calls visit(columns, block, first) for each block of these rows, in order. The block counts
  /// rows within its chunk, and `first` is the number of its first row across all.
  template <class Visit>
  void for_each_block(Range range, const Visit& visit) const {
    size_t chunk = starts_.empty()
                       ? 0
                       : static_cast<size_t>(std::ranges::upper_bound(starts_, range.begin) -
                                             starts_.begin()) -
                             1;
    for (; range.begin < range.end; ++chunk) {
      const ColumnList columns = data_.subspan(chunk * columns_, columns_);
      const size_t start = starts_.empty() ? 0 : starts_[chunk];
      const size_t end = at_most(range.end, start + columns[0].size);
      detail::for_each_block({range.begin - start, end - start}, nullptr,
                             [&](const BlockRows& block) {
                               cancel_.check();
                               visit(columns, block, start + block.first);
                             });
      range.begin = end;
    }
  }

 private:
  ColumnList data_;
  std::span<const size_t> starts_;
  size_t columns_;
  size_t rows_;
  Cancel cancel_;
};

}  // namespace hashlane::detail
