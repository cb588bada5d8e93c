// For each byte, the positions of its set bits, and how many lie below each position.
#pragma once

#include "core/types.hpp"

namespace hashlane::detail {
namespace {

template <class Position>
struct SetBits {
  alignas(cache_line) Position positions[256][8] = {};

  constexpr SetBits() {
    for (u32 byte = 0; byte < 256; ++byte) {
      u32 count = 0;
      for (u8 bit = 0; bit < 8; ++bit) {
        if (((byte >> bit) & 1) != 0) positions[byte][count++] = bit;
      }
    }
  }
};

/// Eight numbers: the positions in ascending order, and then zeros.
template <class Position>
inline const Position* set_bits_of(u32 byte) {
  static constexpr SetBits<Position> table;
  return table.positions[byte];
}

struct BitsBelow {
  alignas(cache_line) u32 counts[256][8] = {};

  constexpr BitsBelow() {
    for (u32 byte = 0; byte < 256; ++byte) {
      for (u32 bit = 1; bit < 8; ++bit)
        counts[byte][bit] = counts[byte][bit - 1] + (byte >> (bit - 1) & 1);
    }
  }
};

inline const u32* bits_below(u32 byte) {
  static constexpr BitsBelow table;
  return table.counts[byte];
}

}  // namespace
}  // namespace hashlane::detail
