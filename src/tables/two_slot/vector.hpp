// A vector tier's kernels for the two-slot layout.
#pragma once

#include "tables/filter/vector.hpp"
#include "tables/two_slot/decode_lanes.hpp"
#include "tables/two_slot/insert_lanes.hpp"

namespace hashlane::detail {
namespace {

HASHLANE_KERNEL size_t keep_half(Affine<u64> hash, bool upper, const u64* keys, const Row* rows,
                                 size_t count, u64* kept_keys, Row* kept_rows) {
  const U64 a(hash.a);
  const U64 b(hash.b + (upper ? 0 : u64{1} << 63));
  const size_t whole = count / 8 * 8;
  size_t kept = 0;
  for (size_t start = 0; start < whole; start += 8) {
    prefetch_later_keys(keys + start, cache_line);
#pragma GCC unroll 4
    for (size_t i = start; i < start + 8; i += U64::size) {
      const U64 key = load(keys + i);
      const U64 hashes = apply(a, b, key);
      const u32 halves = sign_bits(as<u32>(upper_halves(hashes, hashes)));  // Two bits per key.
      store(kept_keys + kept, as<u64>(compress(as<u32>(key), halves)));
      store_narrowed(kept_rows + kept, as<u64>(compress(as<u32>(load_widened(rows + i)), halves)));
      kept += static_cast<size_t>(__builtin_popcount(halves)) / 2;
    }
  }
  return kept + scalar::keep_half_loop(hash, upper, keys + whole, rows + whole, count - whole,
                                       kept_keys + kept, kept_rows + kept);
}

HASHLANE_KERNEL void filter_bits_of_buckets(const u64* slots, size_t buckets, u32* bits) {
  // Each 64-bit lane of the result is one bucket, whose bits are in the lower half.
  const auto bits_of = [](const u64* some) {
    const U64 first = load(some);
    const U64 second = load(some + U64::size);
    const Mask32 is_used = less(U32(u32{0}), low_halves(first >> 32, second >> 32));
    const U64 pairs = as<u64>(keep_where(is_used, filter_bits(low_halves(first, second))));
    return pairs | pairs >> 32;
  };
  const size_t whole = buckets / U32::size * U32::size;
  for (size_t i = 0; i < whole; i += U32::size)
    store(bits + i, low_halves(bits_of(slots + 2 * i), bits_of(slots + 2 * i + U32::size)));
  scalar::filter_bits_of_buckets_loop(slots + 2 * whole, buckets - whole, bits + whole);
}

constexpr TwoSlotKernels two_slot = {
    find_two_slot, insert_two_slot,        assign_list_ids_two_slot,
    keep_half,     filter_bits_of_buckets, decode_slots};

}  // namespace
}  // namespace hashlane::detail
