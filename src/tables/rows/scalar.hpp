// What is done with a block's rows after a lookup.
#pragma once

#include <algorithm>
#include <numeric>

#include "tables/rows/runs.hpp"

namespace hashlane::detail::scalar {

inline void rows_to_bits_loop(const Row* rows, size_t count, u8* bits) {
  std::fill_n(bits, ceil_div(count, 8), u8{0});
  for (size_t i = 0; i < count; ++i)
    bits[i / 8] |= static_cast<u8>(u32{rows[i] != no_row} << (i % 8));
}

inline size_t bits_to_rows_loop(const u8* bits, size_t count, Row first, Row* rows) {
  size_t kept = 0;
  for (size_t i = 0; i < count; ++i) {
    rows[kept] = first + static_cast<Row>(i);
    kept += test_bit(bits, i) ? 1 : 0;
  }
  return kept;
}

inline void copy_rows_loop(const Row* from, size_t count, Row* to) { std::copy_n(from, count, to); }

inline void number_rows_loop(Row first, size_t count, Row* rows) {
  std::iota(rows, rows + count, first);
}

inline void drop_rows_loop(const u8* bits, size_t count, Row* rows) {
  for (size_t i = 0; i < count; ++i) rows[i] |= -static_cast<Row>(test_bit(bits, i));
}

inline size_t select_rows_loop(const Row* found, size_t count, RowSet wanted, Row first, Row* rows,
                               Row* values) {
  size_t kept = 0;
  for (size_t i = 0; i < count; ++i) {
    const Row value = found[i];
    rows[kept] = first + static_cast<Row>(i);
    values[kept] = value;
    kept += value - wanted.least < wanted.count ? 1 : 0;
  }
  return kept;
}

inline Paired pair_rare_runs_loop(const RareRuns& given, Row* probe_rows, Row* build_rows,
                                  size_t room) {
  const RareRuns in = given;
  return pair_rare_runs_by(in, probe_rows, build_rows, room, [&](Paired& done, size_t end) {
    pair_each_single(in, probe_rows, build_rows, room, done, end);
  });
}

inline auto block_copier(Row* probe_rows, Row* build_rows) {
  return [=](Row probe_row, const Row* from, size_t at) {
    std::fill_n(probe_rows + at, Runs::block, probe_row);
    std::memcpy(build_rows + at, from, Runs::block * sizeof(Row));
  };
}

inline Copied copy_runs_loop(const Runs& runs, Row* probe_rows, Row* build_rows, size_t room) {
  return copy_runs_by(runs, room, block_copier(probe_rows, build_rows));
}

inline Copied copy_sparse_runs_loop(const SparseRuns& runs, Row* probe_rows, Row* build_rows,
                                    size_t room) {
  const auto copy_singles = [=, rows = runs.probe_rows, values = runs.values](size_t entry,
                                                                              size_t at) {
    std::memcpy(probe_rows + at, rows + entry, Runs::block * sizeof(Row));
    std::memcpy(build_rows + at, values + entry, Runs::block * sizeof(Row));
  };
  return copy_sparse_runs_by(runs, room, copy_singles, block_copier(probe_rows, build_rows));
}

}  // namespace hashlane::detail::scalar
