#pragma once

#include "simd/loops.hpp"
#include "tables/rows/scalar.hpp"

namespace hashlane::detail {
namespace {

inline u32 miss_bits(const Row* rows) { return mask_bits(load(rows) == U32(no_row)); }

HASHLANE_KERNEL void rows_to_bits(const Row* rows, size_t count, u8* bits) {
  for (size_t start = 0; start < count; start += 32) {
    u32 misses = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < 32; i += U32::size) misses |= miss_bits(rows + start + i) << i;
    const u32 hits = ~misses;
    std::memcpy(bits + start / 8, &hits, sizeof hits);
  }
}

HASHLANE_KERNEL size_t bits_to_rows(const u8* bits, size_t count, Row first, Row* rows) {
  U32 numbers(first);
  const size_t whole = count / 32 * 32;
  size_t kept = 0;
  for (size_t start = 0; start < whole; start += 32) {
#pragma GCC unroll 8
    for (size_t i = 0; i < 32; i += U32::size) {
      const u32 chosen = (read_at<u32>(bits + start / 8) >> i) & ((1U << U32::size) - 1);
      store(rows + kept, numbers + chosen_lanes(chosen));
      kept += static_cast<size_t>(__builtin_popcount(chosen));
      numbers = numbers + U32(u32{U32::size});
    }
  }
  return kept + scalar::bits_to_rows_loop(bits + whole / 8, count - whole,
                                          first + static_cast<Row>(whole), rows + kept);
}

HASHLANE_KERNEL void copy_rows(const Row* from, size_t count, Row* to) {
  constexpr size_t step = 2 * U32::size;
  if (count < step) return void(std::memcpy(to, from, count * sizeof(Row)));
  for (size_t next = 0; next < count; next += step) {
    const size_t i = at_most(next, count - step);
    store(to + i, load(from + i));
    store(to + i + U32::size, load(from + i + U32::size));
  }
}

HASHLANE_KERNEL void number_rows(Row first, size_t count, Row* rows) {
  U32 numbers = U32(first) + lane_numbers();
#pragma GCC unroll 4
  for (size_t i = 0; i < count; i += U32::size, numbers = numbers + U32(u32{U32::size}))
    store(rows + i, numbers);
}

HASHLANE_KERNEL void drop_rows(const u8* bits, size_t count, Row* rows) {
  for (size_t i = 0; i < count; i += U32::size) {
    const U32 flags(read_at<u32>(bits, i / 32) >> (i % 32));
    store(rows + i, load(rows + i) | (U32(u32{0}) - (shift_right(flags, lane_numbers()) & U32(1))));
  }
}

HASHLANE_KERNEL size_t select_rows(const Row* found, size_t count, RowSet wanted, Row first,
                                   Row* rows, Row* values) {
  U32 numbers(first);
  const U32 least(wanted.least);
  const U32 limit(wanted.count);
  size_t kept = 0;
  const auto select = [&](size_t i, u32 valid) {
    const U32 these = load(found + i);
    const u32 chosen = mask_bits(less(these - least, limit)) & valid;
    store(values + kept, compress(these, chosen));
    store(rows + kept, numbers + chosen_lanes(chosen));
    kept += static_cast<size_t>(__builtin_popcount(chosen));
    numbers = numbers + U32(u32{U32::size});
  };
  const size_t whole = count / U32::size * U32::size;
#pragma GCC unroll 2
  for (size_t i = 0; i < whole; i += U32::size) select(i, ~u32{0});
  if (whole != count) select(whole, (u32{1} << (count - whole)) - 1);
  return kept;
}

HASHLANE_KERNEL Paired pair_rare_runs(const RareRuns& given, Row* probe_rows, Row* build_rows,
                                      size_t room) {
  constexpr u32 all = (u32{1} << U32::size) - 1;
  const RareRuns in = given;
  const U32 least(in.lists.least);
  const U32 lists(in.lists.count);
  // Where misses are kept, it drops a value that no single row has.
  const U32 dropped(in.keeps_misses ? in.lists.least : no_row);
  const auto kept = [&](U32 values) { return mask_bits(values == dropped) ^ all; };
  return pair_rare_runs_by(in, probe_rows, build_rows, room, [&](Paired& done, size_t end) {
    U32 numbers(in.first + static_cast<Row>(done.rows));
    const auto pair = [&](U32 values, u32 chosen) {
      store(build_rows + done.pairs, compress(values, chosen));
      store(probe_rows + done.pairs, numbers + chosen_lanes(chosen));
      done.pairs += static_cast<size_t>(__builtin_popcount(chosen));
      numbers = numbers + U32(u32{U32::size});
    };
    // Pairs the rows before the first list among these, with no branch, and says if there is one.
    const auto pair_until_list = [&](std::span<const U32> vectors, size_t most) {
      u64 stops = 0;
#pragma GCC unroll 8
      for (size_t i = 0; i < vectors.size(); ++i)
        stops |= u64{mask_bits(less(vectors[i] - least, lists))} << i * U32::size;
      stops = (stops & low_bits(static_cast<int>(most))) | u64{1} << most;
      const u64 before = (stops - 1) & ~stops;
#pragma GCC unroll 8
      for (size_t i = 0; i < vectors.size(); ++i)
        pair(vectors[i], kept(vectors[i]) & static_cast<u32>(before >> i * U32::size));
      done.rows += static_cast<size_t>(__builtin_ctzll(stops));
      return stops != u64{1} << most;
    };
    constexpr size_t stretch = 32;
    for (; done.rows + stretch <= end; done.rows += stretch) {
      U32 vectors[stretch / U32::size];
      U32 nearest(no_row);
#pragma GCC unroll 8
      for (size_t i = 0; i < stretch / U32::size; ++i) {
        vectors[i] = load(in.found + done.rows + i * U32::size);
        nearest = xsimd::min(nearest, vectors[i] - least);
      }
      if (mask_bits(less(nearest, lists)) != 0) [[unlikely]]
        return void(pair_until_list(vectors, stretch));
#pragma GCC unroll 8
      for (const U32 values : vectors) pair(values, kept(values));
    }
    while (done.rows < end) {
      const U32 last[] = {load(in.found + done.rows)};
      if (pair_until_list(last, at_most(end - done.rows, U32::size))) return;
    }
  });
}

/// It has the same length on every tier, whatever that of their vectors.
using RowBlock = Row __attribute__((vector_size(Runs::block * sizeof(Row))));

inline void copy_block(const Row* from, Row* to) {
  RowBlock block;
  std::memcpy(&block, from, sizeof block);
  std::memcpy(to, &block, sizeof block);
}

inline auto block_copier(Row* probe_rows, Row* build_rows) {
  return [=](Row probe_row, const Row* from, size_t at) {
    const RowBlock repeated = RowBlock{} + probe_row;
    std::memcpy(probe_rows + at, &repeated, sizeof repeated);
    copy_block(from, build_rows + at);
  };
}

HASHLANE_KERNEL Copied copy_runs(const Runs& runs, Row* probe_rows, Row* build_rows, size_t room) {
  return copy_runs_by(runs, room, block_copier(probe_rows, build_rows));
}

HASHLANE_KERNEL Copied copy_sparse_runs(const SparseRuns& runs, Row* probe_rows, Row* build_rows,
                                        size_t room) {
  const auto copy_singles = [=, rows = runs.probe_rows, values = runs.values](size_t entry,
                                                                              size_t at) {
    copy_block(rows + entry, probe_rows + at);
    copy_block(values + entry, build_rows + at);
  };
  return copy_sparse_runs_by(runs, room, copy_singles, block_copier(probe_rows, build_rows));
}

}  // namespace
}  // namespace hashlane::detail
