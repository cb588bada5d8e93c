// The kernel in contents.hpp, one line to a 32-bit lane.
#pragma once

#include "tables/filter/vector.hpp"
#include "tables/line/contents.hpp"

namespace hashlane::detail {
namespace {

HASHLANE_KERNEL void summarise_lines(const LineArgs<u64>& table, u32* filter) {
  using Args = LineArgs<u64>;
  const Args args = table;
  const auto value_bits = static_cast<u32>(args.implied_bits + Args::tag_bits);
  const U32 down(value_bits);
  const U32 up(32 - value_bits);
  const U32 kept(~u32{0} >> args.implied_bits);
  const U32 zero(u32{0});
  scalar::LineStarts starts(args.lines);
  size_t line = 0;
  for (; line + U32::size <= args.lines; line += U32::size) {
    const u64* const words = args.words + line * Args::words_a_line;
    prefetch_later_keys(words, U32::size * cache_line);
    const auto words_in = [=](size_t slot) {
      return load_halves([=](size_t lane) { return words + lane * Args::words_a_line + slot; });
    };
    u32 own_starts[U32::size];
    for (u32& start : own_starts) start = starts.next();
    const U32 least = load_lanes<u32>([&](size_t lane) { return own_starts + lane; });
    Halves header = words_in(0);
    U32 bits = zero;
#pragma GCC unroll 7
    for (int slot = 1; slot <= int{Args::slots_a_line}; ++slot) {
      const U32 tag = (slot <= 4 ? header.low : header.high) >> (slot - 1) % 4 * 8 & U32(0xFF);
      Halves word = words_in(slot);
      const U32 low = shift_left(word.high, up) | shift_right(word.low, down);
      const U32 high = shift_left(tag >> 1, up) | shift_right(word.high, down);
      bits =
          bits | keep_where(~(tag == zero), filter_bits((least + ((high - least) & kept)) ^ low));
    }
    store(filter + line, bits);
  }
  for (; line < args.lines; ++line)
    filter[line] = scalar::filter_word_of(args, line, starts.next());
}

}  // namespace
}  // namespace hashlane::detail
