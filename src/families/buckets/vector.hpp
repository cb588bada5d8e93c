#pragma once

#include "families/buckets/scalar.hpp"
#include "simd/affine.hpp"

namespace hashlane::detail {
namespace {

HASHLANE_KERNEL void scramble_words(u64* words, size_t count) {
  const U64 factors[2] = {U64(scalar::scramble_factors[0]), U64(scalar::scramble_factors[1])};
  for (size_t i = 0; i < count; i += U64::size) {
    U64 word = load(words + i);
    word = mul_low(word ^ (word >> 30), factors[0]);
    word = mul_low(word ^ (word >> 27), factors[1]);
    store(words + i, word ^ (word >> 31));
  }
}

/// Calls use(i, hashes) for each vector of keys. The last few overlap the ones before.
template <class Use>
inline void for_each_hash(Affine<u64> hash, const u64* keys, size_t count, const Use& use) {
  const U64 a(hash.a);
  const U64 b(hash.b);
  for (size_t next = 0; next < count; next += 8) {
    const size_t start = at_most(next, count - 8);
    prefetch_later_keys(keys + start, cache_line);
#pragma GCC unroll 4
    for (size_t i = 0; i < 8; i += U64::size) use(start + i, apply(a, b, load(keys + start + i)));
  }
}

HASHLANE_KERNEL void affine_hashes(Affine<u64> hash, const u64* keys, size_t count, u64* out) {
  if (count < 8) return scalar::affine_hashes_loop(hash, keys, count, out);
  for_each_hash(hash, keys, count, [=](size_t i, U64 words) { store(out + i, words); });
}

HASHLANE_KERNEL void affine_places(Affine<u64> hash, u32 buckets, const u64* keys, size_t count,
                                   u64* hashes, u32* places) {
  if (count < 8) return scalar::affine_places_loop(hash, buckets, keys, count, hashes, places);
  for_each_hash(hash, keys, count, [=](size_t i, U64 words) {
    store(hashes + i, words);
    store_narrowed(places + i, scale(words, U64(buckets)));
  });
}

HASHLANE_KERNEL WordRange range_of(Integers values, size_t count, u64 add, int shift) {
  U64 least(~u64{0});
  U64 greatest(u64{0});
  const size_t whole = count / 8 * 8;
  for_each_eight(values, whole, [&](size_t /*position*/, const auto* at) {
    prefetch_later_keys(at, cache_line);
#pragma GCC unroll 4
    for (size_t i = 0; i < 8; i += U64::size) {
      const U64 words = shift_left(load_words(at + i), count_of(shift)) + U64(add);
      least = xsimd::select(less(words, least), words, least);
      greatest = xsimd::select(less(greatest, words), words, greatest);
    }
  });
  u64 ends[2][U64::size];
  store(ends[0], least);
  store(ends[1], greatest);
  WordRange range;
  for (size_t i = 0; i < U64::size; ++i) range.include({ends[0][i], ends[1][i]});
  for (size_t i = whole; i < count; ++i) {
    const u64 word = (integer_at(values, i) << shift) + add;
    range.include({word, word});
  }
  return range;
}

HASHLANE_KERNEL void to_buckets(int bits, u64 buckets, const Batch& batch) {
  const U64 shift = count_of(64 - bits);
  const U64 count_low(buckets);
  const U64 count_high(buckets >> 32);
  const auto run = [&](auto large) {
    map_keys<2>(batch, [&](U64 hash, auto /*wide*/) {
      const U64 x = shift_left(hash, shift);
      const U64 middle = mul32(x >> 32, count_low) + (mul32(x, count_low) >> 32);
      if (!large) return middle >> 32;
      const U64 carry = (mul32(x, count_high) + (middle & U64(low32))) >> 32;
      return mul32(x >> 32, count_high) + (middle >> 32) + carry;
    });
  };
  buckets <= low32 ? run(std::false_type{}) : run(std::true_type{});
}

HASHLANE_KERNEL bool any_key_above(u64 limit, const Batch& batch) {
  const U64 most(limit);
  Mask64 above = less(most, most);
  const Integers keys{batch.keys,
                      batch.wide_keys ? Integers::Type::word : Integers::Type::unsigned32};
  for_each_eight(keys, batch.size, [&](size_t /*position*/, const auto* at) {
    for (size_t i = 0; i < 8; i += U64::size) above = above | less(most, load_words(at + i));
  });
  return mask_bits(above) != 0;
}

}  // namespace
}  // namespace hashlane::detail
