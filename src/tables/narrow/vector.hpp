#pragma once

#include "simd/loops.hpp"

namespace hashlane::detail {
namespace {

HASHLANE_KERNEL void narrow_keys(u64 base, u32 absent, const u64* all_keys, size_t count,
                                 u32* all_out) {
  in_whole_steps<U32::size>(
      all_keys, all_out, count, [&](const u64* keys, u32* out, size_t size, size_t) {
        for (size_t i = 0; i < size; i += U32::size) {
          // On a Zen 5 this gains 1.1 to 1.3 for a probe of dense 64-bit keys.
          prefetch_later_keys(keys + i, U32::size * sizeof(u64));
          const U64 first = load(keys + i) - U64(base);
          const U64 second = load(keys + i + U64::size) - U64(base);
          const Mask32 fits = low_halves(first >> 32, second >> 32) == U32(u32{0});
          store(out + i, xsimd::select(fits, low_halves(first, second), U32(absent)));
        }
      });
}

}  // namespace
}  // namespace hashlane::detail
