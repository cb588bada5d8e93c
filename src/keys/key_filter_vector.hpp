// The kernels in key_filter_scalar.hpp, with one key in each 32-bit lane.
#pragma once

#include "keys/key_filter_scalar.hpp"
#include "simd/affine.hpp"
#include "simd/filter_pipeline.hpp"

namespace hashlane::detail {
namespace {

/// The two mixing rounds of scalar::key_filter_address, in the order of split_halves.
class KeyFilterHash {
 public:
  explicit KeyFilterHash(const KeyFilterArgs& args) : hash_(args.hash), word_count_(args.count) {}

  /// The bits are given as four numbers of five bits each, from the top.
  FilterAddresses operator()(const u64* keys) const {
    const Halves halves = hash_(keys);
    const U32 first = (halves.high ^ halves.high >> 16) * U32(KeyFilterArgs::factors[0]);
    return {scale(first, word_count_),
            (first ^ first >> 15 ^ halves.low) * U32(KeyFilterArgs::factors[1])};
  }

 private:
  SplitAffine hash_;
  U32 word_count_;
};

inline bool is_cached(const KeyFilterArgs& args) {
  return args.count * sizeof(u64) <= cached_bytes / 2;
}

/// The addresses and the bits are computed in vectors. The words are updated one at a time, because
/// two keys of a vector may share one.
HASHLANE_KERNEL void add_to_key_filter(const KeyFilterArgs& args, u64* words, const u64* keys,
                                       size_t count) {
  constexpr size_t step = 16;
  const KeyFilterHash hash(args);
  alignas(cache_line) u32 index[ring];
  alignas(cache_line) u64 bits[ring];
  const auto find_word = [&](size_t i, size_t at) {
    prefetch_later_keys(keys + i, step * sizeof(u64));
#pragma GCC unroll 4
    for (size_t j = 0; j < step; j += U32::size) {
      const FilterAddresses address = hash(keys + i + j);
      const auto bit = [&](U32 number) { return shift_left(U32(1), number); };
      const U32 numbers = address.bits;
      const Pairs masks =
          join_halves({bit(numbers >> 27) | bit(numbers >> 22 & U32(31)),
                       bit(numbers >> 17 & U32(31)) | bit(numbers >> 12 & U32(31))});
      store(index + at + j, in_order(address.words));
      store(bits + at + j, masks.first);
      store(bits + at + j + U64::size, masks.second);
    }
  };
  const auto prefetch_word = [&](size_t, size_t at) {
#pragma GCC unroll 4
    for (size_t j = 0; j < step; j += U32::size) prefetch_lanes(words, index + at + j);
  };
  const auto add = [&](size_t, size_t at) {
#pragma GCC unroll 16
    for (size_t j = 0; j < step; ++j) words[index[at + j]] |= bits[at + j];
  };
  const size_t whole = count / step * step;
  if (is_cached(args)) {
    run_overlapped<step, 0, 32>(whole, find_word, add);
  } else {
    run_overlapped<step, 0, store_lag, 80>(whole, find_word, prefetch_word, add);
  }
  for (size_t i = whole; i < count; ++i) {
    const scalar::KeyFilterAddress address = scalar::key_filter_address(args, keys[i]);
    words[address.word] |= address.bits;
  }
}

HASHLANE_KERNEL void test_key_filter(const KeyFilterArgs& args, const u64* keys, size_t count,
                                     u8* bits) {
  const u64* const words = args.words;
  const auto passing = [words](const u32* index, U32 numbers) {
    Halves word = load_halves([&](size_t lane) { return words + index[lane]; });
    const U32 all = shift_right(word.low, numbers >> 27) &
                    shift_right(word.low, numbers >> 22 & U32(31)) &
                    shift_right(word.high, numbers >> 17 & U32(31)) &
                    shift_right(word.high, numbers >> 12 & U32(31));
    return sign_bits(in_order(all << 31));
  };
  flag_passing_keys<80>(words, !is_cached(args), keys, count, bits, KeyFilterHash(args), passing);
}

}  // namespace
}  // namespace hashlane::detail
