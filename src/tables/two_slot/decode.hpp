// Recovers keys and values from slots, which undoes the encoding that table.hpp explains.
//
// Undoing an offset's 256th gives a fraction that is at least the key's own, and below the next one
// of its bucket. Dividing bucket · 2^32 + fraction by the number of buckets therefore rounds down
// to the upper half of the key's hash. The slot's lower half then gives the hash's lower half.
#pragma once

#include "core/affine.hpp"

namespace hashlane::detail {

struct SlotDecoder {
  /// The most slots that a kernel takes at once.
  static constexpr size_t max_slots = 256;

  const u64* slots;
  Affine<u64> unhash;
  u64 reciprocal;  // (2^64 − 1) / buckets
  u32 buckets;
  u32 value_limit;
};

namespace scalar {

HASHLANE_INLINE u32 value_offset(u32 fraction) { return fraction - (fraction >> 8) + 1; }

HASHLANE_INLINE size_t decode_slots_loop(const SlotDecoder& given, size_t first, size_t count,
                                         u64* keys, Row* values) {
  const SlotDecoder table = given;
  // Over half of the slots are empty, so the others are listed first and only those are decoded.
  u32 used[SlotDecoder::max_slots];
  size_t used_count = 0;
  for (size_t i = first; i < first + count; ++i) {
    used[used_count] = static_cast<u32>(i);
    used_count += table.slots[i] != 0 ? 1 : 0;
  }
  size_t kept = 0;
  for (size_t j = 0; j < used_count; ++j) {
    const u64 slot = table.slots[used[j]];
    const auto sum = static_cast<u32>(slot >> 32);
    const u64 fraction = at_most(u64{sum - 1} + (sum - 1) / 255, low32);
    const u64 product = u64{used[j] / 2} << 32 | fraction;
    u64 upper = static_cast<u64>(u128{product} * table.reciprocal >> 64);  // It may be 1 too low.
    upper += product - upper * table.buckets >= table.buckets ? 1 : 0;
    const Row value = sum - value_offset(static_cast<u32>(upper * table.buckets));
    if (value >= table.value_limit) continue;  // Only a damaged file has such a slot.
    keys[kept] = apply(table.unhash, upper << 32 | ((slot ^ upper) & low32));
    values[kept++] = value;
  }
  return kept;
}

}  // namespace scalar
}  // namespace hashlane::detail
