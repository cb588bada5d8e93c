// The lookup and the insertion of one key, and the scalar kernels. table.hpp draws the layout.
//
// A key's word is its slot with the value 0. A slot less that word, with the halves swapped, is the
// value if the key is the same, and is past every value if not.
#pragma once

#include "tables/filter/scalar.hpp"

namespace hashlane::detail {

struct TwinArgs {
  /// A word of the filter covers one cache line.
  static constexpr size_t slots_a_line = cache_line / sizeof(u64);
  static constexpr size_t most_buckets = size_t{1} << 23;

  /// The least distance between the starts in a bucket.
  static constexpr size_t values_in(size_t buckets) { return buckets - ceil_div(buckets, 256); }

  const u64* slots;
  Affine<u64> hash;
  u32 buckets;
  u32 value_limit;
};

/// Why a key took no slot, as a bit in one or the other.
struct TwinFate {
  u32 repeats;
  u32 overflows;
};

/// The positions of the keys that took no slot. Each list may be written 8 past its end.
struct TwinRefusals {
  HASHLANE_INLINE void add(size_t position, TwinFate fate) {
    *repeats = *overflows = static_cast<u16>(position);
    repeats += fate.repeats;
    overflows += fate.overflows;
  }

  u16* repeats;
  u16* overflows;
};

/// Values below `first` are replaced by those from `next` on.
struct TwinRenumbering {
  Row first;
  Row next;
  Row* before;
  Row* after;
};

/// One tier's kernels.
struct TwinKernels {
  /// Takes up to lookup_batch keys. Lists those that may be in the overflow, and returns how many.
  size_t (*find)(const TwinArgs&, const u64* keys, size_t count, Row*, u16* doubtful);
  /// Takes a block of keys, whose rows ascend from call to call. Returns the ends of the lists.
  TwinRefusals (*insert)(const TwinArgs&, u64* slots, const u64* keys, const Row* rows,
                         size_t count, TwinRefusals);
  /// Takes a block of keys, and gives each one's value, or no_row if its bucket is full. New keys
  /// take the values from `next` on. Returns the one after those.
  Row (*number)(const TwinArgs&, u64* slots, const u64* keys, size_t count, Row next, Row* values);
  /// Takes a block of keys, and gives each one's value before and after, or no_row if it has no
  /// slot. Returns the next value that is not used.
  Row (*renumber)(const TwinArgs&, u64* slots, const u64* keys, size_t count, TwinRenumbering);
  /// Writes a filter of one word a cache line. It leaves out the overflow.
  void (*summarise)(const TwinArgs&, u32* filter);
  /// Copies the keys whose buckets lie in one half of a table, and returns how many. It may write
  /// to any of `count` places.
  size_t (*keep_half)(Affine<u64>, bool upper, const u64* keys, const Row* rows, size_t count,
                      u64* kept_keys, Row* kept_rows);
};

namespace scalar {

HASHLANE_INLINE u32 twin_start(u32 fraction) { return fraction - (fraction >> 8) + 1; }

struct TwinAddress {
  size_t first_slot;
  u64 word;
};

HASHLANE_INLINE TwinAddress twin_address(const TwinArgs& args, u64 key) {
  const u64 hash = apply(args.hash, key);
  const u64 product = (hash >> 32) * args.buckets;
  return {2 * (product >> 32),
          u64{twin_start(static_cast<u32>(product))} << 32 | ((hash ^ hash >> 32) & low32)};
}

HASHLANE_INLINE u64 twin_value(u64 slot, u64 word) {
  const u64 difference = slot - word;
  return difference << 32 | difference >> 32;
}

HASHLANE_INLINE u64 twin_value(const u64* bucket, u64 word) {
  const u64 first = twin_value(bucket[0], word);
  const u64 second = twin_value(bucket[1], word);
  return pick_below(first, second, first, second);
}

/// Writes two slots, the greater first unless the bucket has overflowed.
HASHLANE_INLINE void put_twins(u64* bucket, u64 x, u64 y, bool overflowed) {
  const u64 swap = (x ^ y) & (0 - u64{(x < y) != overflowed});
  bucket[0] = x ^ swap;
  bucket[1] = y ^ swap;
}

HASHLANE_INLINE TwinFate insert_twin(u64* slots, TwinAddress address, Row row) {
  u64* const bucket = slots + address.first_slot;
  if (twin_value(bucket, address.word) <= row) return {1, 0};
  const u64 second = bucket[1];
  put_twins(bucket, bucket[0], pick_below(second, 1, address.word + (u64{row} << 32), second),
            second != 0);
  return {0, second != 0 ? 1U : 0U};
}

/// As the `number` kernel. It has no branch, since about as many keys are new as not.
HASHLANE_INLINE Row number_twin(u64* slots, TwinAddress address, Row& next) {
  u64* const bucket = slots + address.first_slot;
  const u64 second = bucket[1];
  const u64 stored = twin_value(bucket, address.word);
  const u64 fresh = pick_below(second, 1, u64{next}, u64{no_row});
  const u64 value = pick_below(stored, next, stored, fresh);
  const bool takes_slot = value == next;
  put_twins(bucket, bucket[0], second | ((address.word + (value << 32)) & (0 - u64{takes_slot})),
            (u32{bucket[0] < second} | u32{value == no_row}) != 0);
  next += takes_slot ? 1 : 0;
  return static_cast<Row>(value);
}

/// As the `renumber` kernel, for key i.
HASHLANE_INLINE void renumber_twin(u64* slots, TwinAddress address, size_t i,
                                   TwinRenumbering& values) {
  u64* const bucket = slots + address.first_slot;
  const u64 old = twin_value(bucket, address.word);
  if (old >= values.next) {
    values.before[i] = values.after[i] = no_row;
    return;
  }
  const u64 value = pick_below(old, values.first, u64{values.next}, old);
  values.next += old < values.first ? 1 : 0;
  values.before[i] = static_cast<Row>(old);
  values.after[i] = static_cast<Row>(value);
  put_twins(bucket, address.word + (value << 32),
            bucket[0] ^ bucket[1] ^ (address.word + (old << 32)), bucket[0] < bucket[1]);
}

struct TwinAnswer {
  Row value;
  bool maybe_overflowed;
};

HASHLANE_INLINE TwinAnswer read_twins(const TwinArgs& args, TwinAddress address) {
  const u64* const bucket = args.slots + address.first_slot;
  const u64 stored = twin_value(bucket, address.word);
  const auto value = static_cast<Row>(pick_below(stored, args.value_limit, stored, u64{no_row}));
  return {value, bucket[0] >> 32 < pick_below(value, no_row, u64{0}, bucket[1] >> 32)};
}

HASHLANE_INLINE TwinAnswer find_in_twins(const TwinArgs& args, u64 key) {
  return read_twins(args, twin_address(args, key));
}

/// Writes key i's answer as the `find` kernel does, and returns how many keys are now listed.
HASHLANE_INLINE size_t note_answer(TwinAnswer answer, size_t i, Row* rows, u16* doubtful,
                                   size_t listed) {
  rows[i] = answer.value;
  doubtful[listed] = static_cast<u16>(i);
  return listed + (answer.maybe_overflowed ? 1 : 0);
}

/// Calls visit(i, address) for each key, with its bucket requested if it may be out of the cache.
template <class Visit>
void for_each_twin_address(const TwinArgs& args, const u64* keys, size_t count,
                           const Visit& visit) {
  if (size_t{args.buckets} * 2 * sizeof(u64) <= cached_bytes) {
    for (size_t i = 0; i < count; ++i) visit(i, twin_address(args, keys[i]));
    return;
  }
  const auto request = [&](size_t i) {
    const TwinAddress address = twin_address(args, keys[i]);
    prefetch(args.slots + address.first_slot);
    return address;
  };
  carry_ahead(count, request, visit);
}

inline size_t find_in_twins_loop(const TwinArgs& table, const u64* keys, size_t count, Row* rows,
                                 u16* doubtful) {
  const TwinArgs args = table;
  size_t listed = 0;
  for_each_twin_address(args, keys, count, [&](size_t i, TwinAddress address) {
    listed = note_answer(read_twins(args, address), i, rows, doubtful, listed);
  });
  return listed;
}

inline TwinRefusals insert_in_twins_loop(const TwinArgs& table, u64* slots, const u64* keys,
                                         const Row* rows, size_t count, TwinRefusals refused) {
  const TwinArgs args = table;
  for_each_twin_address(args, keys, count, [&](size_t i, TwinAddress address) {
    refused.add(i, insert_twin(slots, address, rows[i]));
  });
  return refused;
}

inline Row number_in_twins_loop(const TwinArgs& table, u64* slots, const u64* keys, size_t count,
                                Row next, Row* values) {
  const TwinArgs args = table;
  for_each_twin_address(args, keys, count, [&](size_t i, TwinAddress address) {
    values[i] = number_twin(slots, address, next);
  });
  return next;
}

inline Row renumber_in_twins_loop(const TwinArgs& table, u64* slots, const u64* keys, size_t count,
                                  TwinRenumbering values) {
  const TwinArgs args = table;
  for_each_twin_address(args, keys, count, [&](size_t i, TwinAddress address) {
    renumber_twin(slots, address, i, values);
  });
  return values.next;
}

HASHLANE_INLINE u32 twin_filter_word(const u64* line) {
  u32 word = 0;
#pragma GCC unroll 8
  for (size_t i = 0; i < TwinArgs::slots_a_line; ++i)
    word |= pick_below(line[i], low32 + 1, u32{0}, folded_filter_bits(static_cast<u32>(line[i])));
  return word;
}

inline void summarise_twins_loop(const TwinArgs& args, u32* filter) {
  for (size_t slot = 0; slot < 2 * size_t{args.buckets}; slot += TwinArgs::slots_a_line)
    *filter++ = twin_filter_word(args.slots + slot);
}

HASHLANE_INLINE size_t keep_twin_half_loop(Affine<u64> hash, bool upper, const u64* keys,
                                           const Row* rows, size_t count, u64* kept_keys,
                                           Row* kept_rows) {
  size_t kept = 0;
  for (size_t i = 0; i < count; ++i) {
    const u64 key = kept_keys[kept] = keys[i];
    kept_rows[kept] = rows[i];
    kept += (apply(hash, key) >> 63) ^ (upper ? 0 : 1);
  }
  return kept;
}

inline constexpr TwinKernels in_twins_loop = {find_in_twins_loop,   insert_in_twins_loop,
                                              number_in_twins_loop, renumber_in_twins_loop,
                                              summarise_twins_loop, keep_twin_half_loop};

}  // namespace scalar

}  // namespace hashlane::detail
