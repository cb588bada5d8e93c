// Puts keys into their buckets, one to a 64-bit lane, just as if they came one at a time. A vector
// in which two keys share a bucket does go one at a time.
#pragma once

#include "tables/twin/lookup_lanes.hpp"

namespace hashlane::detail {
namespace {

class TwinInserts {
 public:
  static constexpr size_t step = twin_step;

  TwinInserts(const TwinArgs& args, u64* slots) : address_(args), slots_(slots) {}

  void find_bucket(const u64* keys, size_t i) {
    prefetch_later_keys(keys + i, step * sizeof(u64));
#pragma GCC unroll 2
    for (size_t j = i; j < i + step; j += U32::size) {
      U32 first_slots;
      const Pairs words =
          join_halves(address_({load(keys + j), load(keys + j + U64::size)}, first_slots));
      store(index_ + j, in_order(first_slots));
      store(words_ + j % ring, words.first);
      store(words_ + j % ring + U64::size, words.second);
    }
  }

  /// The last keys are compared with what follows them, which must be no bucket.
  void end_at(size_t count) { store(index_ + count, U32(no_row)); }

  void request(size_t i) const {
#pragma GCC unroll 2
    for (size_t j = i; j < i + step; j += U32::size) prefetch_lanes(slots_, index_ + j);
  }

  /// Gives a bit for each key.
  TwinFate insert(const Row* rows, size_t i) const {
    TwinFate fates{};
#pragma GCC unroll 2
    for (size_t j = 0; j < step; j += U32::size) {
      const u32 clashes = recurs_soon(index_ + i + j);
#pragma GCC unroll 2
      for (size_t half = 0; half < U32::size; half += U64::size) {
        const size_t first = i + j + half;
        TwinFate own;
        if ((clashes >> half & low_bits(U64::size - 1)) != 0) [[unlikely]] {
          own = insert_each(rows, first);
        } else {
          own = insert_together(rows, first);
        }
        fates.repeats |= own.repeats << (j + half);
        fates.overflows |= own.overflows << (j + half);
      }
    }
    return fates;
  }

 private:
  TwinFate insert_each(const Row* rows, size_t first) const {
    TwinFate fates{};
    for (size_t lane = 0; lane < U64::size; ++lane) {
      const size_t i = first + lane;
      const TwinFate fate = scalar::insert_twin(slots_, {index_[i], words_[i % ring]}, rows[i]);
      fates.repeats |= fate.repeats << lane;
      fates.overflows |= fate.overflows << lane;
    }
    return fates;
  }

  TwinFate insert_together(const Row* rows, size_t i) const {
    u64* buckets[U64::size];
#pragma GCC unroll 8
    for (size_t lane = 0; lane < U64::size; ++lane) buckets[lane] = slots_ + index_[i + lane];
    const auto bucket = [&](size_t lane) { return buckets[lane]; };
    const Pairs old = load_pairs(bucket);
    const U64 word = load(words_ + i % ring);
    const U64 row = load_widened(rows + i) << 32;
    const auto holds_key = [&](U64 slot) {
      return as<u64>(xsimd::min(as<u32>(slot - word), as<u32>(row))) == slot - word;
    };
    const Mask64 repeats = holds_key(old.first) | holds_key(old.second);
    const Mask64 has_room = old.second == U64(u64{0});
    const U64 other = xsimd::select(has_room, word + row, old.second);
    const U64 both = old.first ^ other;
    const U64 change =
        keep_where(less(old.first, other), both) ^ (both ^ keep_where(has_room, both));
    store_pairs(bucket, {xsimd::select(repeats, old.first, old.first ^ change),
                         xsimd::select(repeats, old.second, other ^ change)});
    return {mask_bits(repeats),
            mask_bits(repeats | has_room) ^ static_cast<u32>(low_bits(U64::size))};
  }

  TwinAddresses address_;
  u64* slots_;
  alignas(cache_line) u32 index_[block_rows + U32::size];
  alignas(cache_line) u64 words_[ring];
};

HASHLANE_KERNEL TwinRefusals insert_in_twins(const TwinArgs& args, u64* slots, const u64* keys,
                                             const Row* rows, size_t count, TwinRefusals refused) {
  constexpr size_t step = TwinInserts::step;
  const size_t whole = count / step * step;
  TwinInserts inserts(args, slots);
  inserts.end_at(whole);
  u8 repeats[block_rows / 8];
  u8 overflows[block_rows / 8];
  u32 any_repeats = 0;
  const auto find_bucket = [&](size_t i, size_t /*at*/) { inserts.find_bucket(keys, i); };
  const auto request = [&](size_t i, size_t /*at*/) { inserts.request(i); };
  const auto insert = [&](size_t i, size_t /*at*/) {
    const TwinFate fates = inserts.insert(rows, i);
    std::memcpy(repeats + i / 8, &fates.repeats, step / 8);
    std::memcpy(overflows + i / 8, &fates.overflows, step / 8);
    any_repeats |= fates.repeats;
  };
  is_cached(args) ? run_overlapped<step, 0, 48>(whole, find_bucket, insert)
                  : run_overlapped<step, 0, store_lag, 64>(whole, find_bucket, request, insert);
  if (any_repeats != 0) refused.repeats += list_flags(repeats, whole, refused.repeats);
  refused.overflows += list_flags(overflows, whole, refused.overflows);
  for (size_t i = whole; i < count; ++i)
    refused.add(i, scalar::insert_twin(slots, scalar::twin_address(args, keys[i]), rows[i]));
  return refused;
}

}  // namespace
}  // namespace hashlane::detail
