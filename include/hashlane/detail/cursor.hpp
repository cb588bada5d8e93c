// Nothing in namespace detail is public: it may change in any release.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "hashlane/basics.hpp"

namespace hashlane::detail {

/// The output of one block of input that a Probe has not handed over yet: entries `next` to
/// `count`. An entry pairs rows[i] with values[i], unless its key repeats. Then it is a run: for
/// some r, i is run_entries[r], and rows[i] pairs with the table's listed rows from values[i] to
/// run_ends[r].
struct Pending {
  static constexpr std::size_t capacity = 1024;

  std::size_t next = 0;
  std::size_t count = 0;
  std::size_t next_run = 0;
  std::size_t runs = 0;
  std::array<Row, capacity> rows;
  std::array<Row, capacity> values;
  std::array<std::uint32_t, capacity> run_entries;
  std::array<std::uint32_t, capacity> run_ends;
};

/// Pairs on their way through a filter: entries `next` to `count`.
struct PairBatch {
  static constexpr std::size_t capacity = 1024;

  PairBatch() {}  // NOLINT(modernize-use-equals-default): pairs are written before they are read.

  std::size_t next = 0;
  std::size_t count = 0;
  std::array<Row, capacity> positions;  // Of the probe rows, in the selection.
  std::array<Row, capacity> build_rows;
};

/// What a probe has looked up beyond its current block: the values of `count` rows from `first`
/// on, or else, for a dictionary, `count` entries and then their values.
struct Memo {
  static constexpr std::size_t capacity = 4096;

  Memo() {}  // NOLINT(modernize-use-equals-default): the words are written before they are read.

  std::size_t first = 0;
  std::size_t count = 0;
  std::array<std::uint32_t, capacity + 16> words;  // A kernel may read a vector past any of them.
};

/// Tells whether its owner has been moved from, so that the owner's own moves can be the default.
class MoveMark {
 public:
  MoveMark() = default;
  MoveMark(const MoveMark&) = default;
  MoveMark(MoveMark&& other) noexcept : moved_from_(std::exchange(other.moved_from_, true)) {}
  MoveMark& operator=(const MoveMark&) = default;
  MoveMark& operator=(MoveMark&& other) noexcept {
    moved_from_ = std::exchange(other.moved_from_, true);
    return *this;
  }
  ~MoveMark() = default;

  bool moved_from() const noexcept { return moved_from_; }

 private:
  bool moved_from_ = false;
};

struct JoinState;

}  // namespace hashlane::detail
