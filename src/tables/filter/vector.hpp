// The test in scalar.hpp, with one key in each 32-bit lane.
#pragma once

#include "simd/affine.hpp"
#include "simd/filter_pipeline.hpp"
#include "tables/filter/scalar.hpp"

namespace hashlane::detail {
namespace {

/// scalar::filter_bits.
inline U32 filter_bits(U32 folded) {
  const U32 numbers = ((folded * U32(scalar::filter_factor)) >> 5) & U32(0x07070707);
  return as<u32>(lookup16(U64(u64{0x8040201008040201}), as<u64>(numbers)));
}

/// scalar::hashed_filter_address. `high` is the hash's top 32 bits, and `folded` the XOR of its
/// halves.
inline FilterAddresses hashed_filter_addresses(U32 high, U32 folded, U32 size) {
  return {scale(high, size), filter_bits(folded)};
}

/// The keys go in in the order of split_halves, which makes no difference to a filter.
template <class Word>
HASHLANE_KERNEL void add_to_filter(u32* words, u32 size, const u64* hashes, size_t count) {
  constexpr size_t step = 2 * U32::size;
  alignas(cache_line) u32 index[ring];
  alignas(cache_line) u32 bits[ring];
  const auto find_word = [&](size_t i, size_t at) {
#pragma GCC unroll 2
    for (size_t j = 0; j < step; j += U32::size) {
      const Halves hash = split_halves(load(hashes + i + j), load(hashes + i + j + U64::size));
      const U32 folded = hash.high ^ (sizeof(Word) == 8 ? hash.low : hash.high >> 16);
      const FilterAddresses address = hashed_filter_addresses(hash.high, folded, U32(size));
      store(index + at + j, address.words);
      store(bits + at + j, address.bits);
    }
  };
  const auto add = [&](size_t /*i*/, size_t at) {
#pragma GCC unroll 32
    for (size_t j = 0; j < step; ++j) words[index[at + j]] |= bits[at + j];
  };
  const size_t whole = count / step * step;
  run_overlapped<step, 0, 32>(whole, find_word, add);
  for (size_t i = whole; i < count; ++i) scalar::add_hash_to_filter<Word>(words, size, hashes[i]);
}

/// Sets bit i of `flags` if key i passes. addresses_of(keys) takes U32::size keys.
template <class Key, class AddressesOf>
inline void flag_passing(const FilterArgs& filter, const Key* keys, size_t count, u8* flags,
                         const AddressesOf& addresses_of) {
  const u32* const words = filter.words;
  flag_passing_keys<80 + wide_lag>(
      words, filter.bytes() > no_prefetch_bytes, keys, count, flags, addresses_of,
      [words](const u32* index, U32 bits) {
        return mask_bits((bits & ~gather(words, index)) == U32(u32{0}));
      });
}

inline U32 load_low_halves(const u32* keys) { return load(keys); }
inline U32 load_low_halves(const u64* keys) {
  return low_halves(load(keys), load(keys + U64::size));
}

/// Two vectors of words, which split_halves leaves in the order of the keys.
inline Pairs load_wide_keys(const u64* keys) { return load_to_split(keys); }
inline Pairs load_wide_keys(const u32* keys) { return join_halves({load(keys), U32(u32{0})}); }

template <class Key>
HASHLANE_KERNEL size_t select_passing(const FilterArgs& filter, const Key* keys, size_t count,
                                      u16* passed) {
  const U32 size(filter.size);
  const U32 a(static_cast<u32>(filter.hash.a));
  const U32 b(static_cast<u32>(filter.hash.b));
  u8 flags[lookup_batch / 8];
  switch (filter.form) {
    case FilterArgs::Form::bitmap:
      flag_passing(filter, keys, count, flags, [&](const Key* some) {
        const U32 bit = xsimd::min(load_low_halves(some) + b, size);
        return FilterAddresses{bit >> 5, shift_left(U32(1), bit & U32(31))};
      });
      break;
    case FilterArgs::Form::narrow_hash:
      flag_passing(filter, keys, count, flags, [&](const Key* some) {
        const U32 hash = apply(a, b, load_low_halves(some));
        return hashed_filter_addresses(hash, hash ^ hash >> 16, size);
      });
      break;
    case FilterArgs::Form::wide_hash:
      flag_passing(filter, keys, count, flags,
                   [&, wide_hash = SplitAffine(filter.hash)](const Key* some) {
                     const Halves hash = wide_hash(load_wide_keys(some));
                     return hashed_filter_addresses(hash.high, hash.high ^ hash.low, size);
                   });
      break;
  }
  return list_flags(flags, count, passed);
}

constexpr FilterKernels front_filter = {select_passing<u32>, select_passing<u64>,
                                        add_to_filter<u32>, add_to_filter<u64>};

}  // namespace
}  // namespace hashlane::detail
