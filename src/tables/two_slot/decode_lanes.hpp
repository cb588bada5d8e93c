// decode.hpp, with one slot in each 32-bit lane.
#pragma once

#include "simd/affine.hpp"
#include "tables/two_slot/decode.hpp"

namespace hashlane::detail {
namespace {

/// (bucket · 2^32 + fraction) / table.buckets, in each lane.
inline U32 divide_by_buckets(const SlotDecoder& table, U32 bucket, U32 fraction) {
  const U32 high(static_cast<u32>(table.reciprocal >> 32));
  const U32 low(static_cast<u32>(table.reciprocal));
  // The carries that this leaves out make it up to 3 too low.
  U32 quotient = bucket * high + mul_high(bucket, low) + mul_high(fraction, high);
  U32 remainder = fraction - quotient * U32(table.buckets);
  for (u32 step = 2; step != 0; --step) {
    const Mask32 is_low = less(U32(step * table.buckets - 1), remainder);
    quotient += keep_where(is_low, U32(step));
    remainder -= keep_where(is_low, U32(step * table.buckets));
  }
  return quotient;
}

HASHLANE_KERNEL size_t decode_slots(const SlotDecoder& given, size_t first, size_t count, u64* keys,
                                    Row* values) {
  const SlotDecoder table = given;
  u32 uppers[SlotDecoder::max_slots];
  u32 lowers[SlotDecoder::max_slots];
  const size_t whole = count / U32::size * U32::size;
  size_t kept = 0;
  for (size_t i = first; i < first + whole; i += U32::size) {
    const U64 some = load(table.slots + i);
    const U64 others = load(table.slots + i + U64::size);
    const U32 sum = low_halves(some >> 32, others >> 32);
    const U32 shrunk = sum - U32(1);
    const U32 over_255 = mul_high(shrunk, U32(0x80808081)) >> 7;
    const U32 upper = divide_by_buckets(table, (U32(static_cast<u32>(i)) + lane_numbers()) >> 1,
                                        shrunk + xsimd::min(over_255, ~shrunk));
    const U32 fraction = upper * U32(table.buckets);
    const U32 value = shrunk - (fraction - (fraction >> 8));
    // An empty slot gives a value past any limit.
    const u32 is_used = mask_bits(less(value, U32(table.value_limit)));
    store(uppers + kept, compress(upper, is_used));
    store(lowers + kept, compress(low_halves(some, others) ^ upper, is_used));
    store(values + kept, compress(value, is_used));
    kept += static_cast<size_t>(__builtin_popcount(is_used));
  }
  for (size_t i = 0; i < kept; i += U64::size) {
    const U64 hashes = load_widened(uppers + i) << 32 | load_widened(lowers + i);
    store(keys + i, apply(U64(table.unhash.a), U64(table.unhash.b), hashes));
  }
  return kept +
         scalar::decode_slots_loop(table, first + whole, count - whole, keys + kept, values + kept);
}

}  // namespace
}  // namespace hashlane::detail
