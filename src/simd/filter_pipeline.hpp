// The loop of a filter's test, in which each key selects one word. The first stage stores each
// key's word number and bits. The last loads the words, and collects the answers as one bit per
// key.
#pragma once

#include "simd/pipeline.hpp"

namespace hashlane::detail {
namespace {

struct FilterAddresses {
  U32 words;
  U32 bits;  // Which bits of the word matter, in a form that the filter chooses.
};

/// Sets bit i of `flags` if key i passes, and writes whole pairs of bytes. Both functions take
/// U32::size keys: addresses_of(keys) gives their FilterAddresses, and passing(word_numbers, bits)
/// gives one bit for each. If it `prefetches`, the words are loaded `lag` keys later.
template <size_t lag, class Key, class Word, class AddressesOf, class Passing>
inline void flag_passing_keys(const Word* words, bool prefetches, const Key* all_keys, size_t count,
                              u8* flags, const AddressesOf& addresses_of, const Passing& passing) {
  constexpr size_t step = 16;
  alignas(cache_line) u32 index[ring];
  alignas(cache_line) u32 bits[ring];

  in_whole_steps<step>(
      all_keys, flags, 0, count, [&](const Key* keys, u8*, size_t size, size_t first) {
        const auto find_word = [&](size_t i, size_t at) {
          prefetch_later_keys(keys + i, step * sizeof(Key));
#pragma GCC unroll 4
          for (size_t j = 0; j < step; j += U32::size) {
            const FilterAddresses address = addresses_of(keys + i + j);
            store(index + at + j, address.words);
            store(bits + at + j, address.bits);
          }
        };
        const auto prefetch_word = [&](size_t, size_t at) {
#pragma GCC unroll 4
          for (size_t j = 0; j < step; j += U32::size) prefetch_lanes(words, index + at + j);
        };
        const auto test = [&](size_t i, size_t at) {
          u32 passed = 0;
#pragma GCC unroll 4
          for (size_t j = 0; j < step; j += U32::size)
            passed |= passing(index + at + j, load(bits + at + j)) << j;
          std::memcpy(flags + (first + i) / 8, &passed, step / 8);
        };
        if (prefetches) {
          run_overlapped<step, 0, store_lag, lag>(size, find_word, prefetch_word, test);
        } else {
          run_in_blocks<step>(size, find_word, test, [](size_t, size_t) {});
        }
      });
}

}  // namespace
}  // namespace hashlane::detail
