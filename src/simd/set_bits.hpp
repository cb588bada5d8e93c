// For each byte, the positions of its set bits.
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

}  // namespace
}  // namespace hashlane::detail
