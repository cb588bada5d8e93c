// The digests of a group of strings of up to 16 bytes, one string to a lane.
#pragma once

#include "families/string_hash/scalar.hpp"
#include "simd/loops.hpp"

namespace hashlane::detail {
namespace {

inline constexpr size_t lanes = U64::size;

using Digests = Pairs;

#ifdef HASHLANE_MASKED_LOADS

/// For each length, which bytes exist, and where scalar::short_digest puts them.
struct ShortOrders {
  alignas(16) u8 orders[17][16] = {};
  u16 masks[17] = {};

  constexpr ShortOrders() {
    for (u32 size = 0; size <= 16; ++size) {
      masks[size] = static_cast<u16>((1U << size) - 1);
      const u32 step = size / 8 * 4;
      const u32 words[4] = {0, step, size - 4, size - 4 - step};
      const u32 tiny[3] = {0, size / 2, size - 1};
      for (u32 i = 0; i < 16; ++i)
        orders[size][i] = static_cast<u8>(size >= 4 ? words[i / 4] + i % 4
                                          : i < 3   ? tiny[i]
                                                    : 0x80);
    }
  }
};

/// With `may_be_longer`, the digest of a string of more than `most` bytes means nothing.
template <size_t least, size_t most, bool may_be_longer = false>
inline Digests short_digests(const std::string_view* keys, U64 /*sizes*/) {
  static constexpr ShortOrders table;
  const auto four = [&](size_t start) {
    return from_parts([&](size_t i) {
      const size_t whole = keys[start + i].size();
      const size_t size = may_be_longer ? at_most(whole, most) : whole;
      return load_shuffled(keys[start + i].data(), table.masks[size], table.orders[size]);
    });
  };
  return split_pairs(four(0), four(4));
}

#else

inline constexpr char zeros[8] = {};

/// scalar::tiny_digest in each lane. An empty string reads zeros.
template <bool may_be_empty>
inline U64 tiny_digests(const std::string_view* keys) {
  return load_three_bytes([&](size_t i, size_t byte) {
    const size_t size = keys[i].size();
    const char* const bytes =
        may_be_empty ? pick_below(size, 1, zeros + 1, keys[i].data()) : keys[i].data();
    return byte == 0 ? bytes : byte == 1 ? bytes + size / 2 : bytes + size - 1;
  });
}

/// For strings of `least` to `most` bytes. The reads of scalar::short_digest go straight into the
/// lanes, and the narrower the range, the fewer are needed. Where a range has strings on both
/// sides of 4 bytes, both forms are read for each, from zeros where one does not apply.
template <size_t least, size_t most, bool /*may_be_longer*/ = false>
inline Digests short_digests(const std::string_view* keys, U64 sizes) {
  const auto size_of = [&](size_t i) { return keys[i].size(); };
  const auto start_of = [&](size_t i) {
    return least < 4 ? pick_below(size_of(i), 4, zeros + 4, keys[i].data()) : keys[i].data();
  };
  const auto trade_upper_halves = [](Mask64 where, U64 first, U64 second) {
    const U64 change = keep_where(where, (first ^ second) & U64(~low32));
    return Digests{first ^ change, second ^ change};
  };
  Digests digests{U64(u64{0}), U64(u64{0})};
  if constexpr (least >= 8) {
    const U64 tail = load_lanes<u64>([&](size_t i) { return start_of(i) + size_of(i) - 8; });
    digests = trade_upper_halves(sizes == U64(16), load_lanes<u64>(start_of), swap_halves(tail));
  } else if constexpr (most > 8) {
    const auto step = [&](size_t half) { return half % 2 * (size_of(half / 2) / 2 & 12); };
    digests = {
        as<u64>(load_lanes<u32>([&](size_t half) { return start_of(half / 2) + step(half); })),
        as<u64>(load_lanes<u32>([&](size_t half) {
          return start_of(half / 2) + (size_of(half / 2) - step(half)) - 4;
        }))};
  } else if constexpr (most >= 4) {
    const U64 ends = as<u64>(load_lanes<u32>([&](size_t half) {
      return start_of(half / 2) + half % 2 * size_of(half / 2) - half % 2 * 4;
    }));
    digests = trade_upper_halves(~(sizes == U64(8)), ends, swap_halves(ends));
  }
  if constexpr (least < 4) {
    const U64 tiny = tiny_digests<least == 0>(keys);
    digests.first = most < 4 ? tiny : digests.first | keep_where(less(sizes, U64(4)), tiny);
  }
  return digests;
}

#endif

}  // namespace
}  // namespace hashlane::detail
