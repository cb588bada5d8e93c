// From hashes to bucket numbers, and the range check that comes before.
#pragma once

#include <algorithm>

#include "core/affine.hpp"
#include "simd/scalar_loops.hpp"

namespace hashlane::detail::scalar {

inline void to_buckets_loop(int bits, u64 buckets, const Batch& batch) {
  map_keys(batch,
           [=](u64 hash) { return static_cast<u64>((u128{hash << (64 - bits)} * buckets) >> 64); });
}

inline void scramble_words_loop(u64* words, size_t count) {
  for (size_t i = 0; i < count; ++i) words[i] = scramble(words[i]);
}

inline void affine_hashes_loop(Affine<u64> hash, const u64* keys, size_t count, u64* out) {
  for (size_t i = 0; i < count; ++i) out[i] = apply(hash, keys[i]);
}

inline void affine_places_loop(Affine<u64> hash, u32 buckets, const u64* keys, size_t count,
                               u64* hashes, u32* places) {
  for (size_t i = 0; i < count; ++i) {
    const u64 word = apply(hash, keys[i]);
    hashes[i] = word;
    places[i] = scale(word, buckets);
  }
}

inline WordRange range_of_loop(Integers values, size_t count, u64 add, int shift) {
  WordRange range;
  for (size_t i = 0; i < count; ++i) {
    const u64 word = (integer_at(values, i) << shift) + add;
    range.include({word, word});
  }
  return range;
}

inline bool any_key_above_loop(u64 limit, const Batch& batch) {
  bool found = false;
  with_types(batch, [&](const auto* keys, auto* /*out*/) {
    found = std::any_of(keys, keys + batch.size, [limit](u64 key) { return key > limit; });
  });
  return found;
}

}  // namespace hashlane::detail::scalar
