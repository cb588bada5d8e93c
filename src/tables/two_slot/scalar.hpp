// The lookup and the insertion of one key, and the scalar kernels. table.hpp explains the layout.
//
// A key's word is what its slot would hold for the value 0. Subtracting the word from a slot and
// swapping the halves gives the value if the slot has that key, and a larger number if it does not.
#pragma once

#include "core/affine.hpp"
#include "simd/scalar_loops.hpp"
#include "tables/filter/scalar.hpp"
#include "tables/two_slot/decode.hpp"

namespace hashlane::detail {

struct TwoSlotArgs {
  /// A table is a whole number of cache lines.
  static constexpr size_t slots_per_line = cache_line / sizeof(u64);
  static constexpr size_t max_buckets = size_t{1} << 23;

  /// How many values a slot has room for: the least distance between two offsets in a bucket.
  static constexpr size_t values_in(size_t buckets) { return buckets - ceil_div(buckets, 256); }

  const u64* slots;
  Affine<u64> hash;
  u32 buckets;
  u32 value_limit;
};

/// Why keys took no slot. Each field has one bit per key.
struct InsertOutcome {
  u32 repeats;
  u32 overflows;
};

/// The positions of the keys that took no slot. Each list may be written 8 past its end.
struct RejectedPositions {
  HASHLANE_INLINE void add(size_t position, InsertOutcome outcome) {
    *repeats = *overflows = static_cast<u16>(position);
    repeats += outcome.repeats;
    overflows += outcome.overflows;
  }

  u16* repeats;
  u16* overflows;
};

/// A key whose value is below `first` gets the id `next`, as in ListIds. Each key's value before
/// and after is written out, or no_row if it has no slot.
struct ListIdAssignment {
  Row first;
  Row next;
  Row* before;
  Row* after;
};

/// One tier's kernels.
struct TwoSlotKernels {
  /// Takes up to lookup_batch keys. Lists those that may be in the overflow, and returns how many.
  size_t (*find)(const TwoSlotArgs&, const u64* keys, size_t count, Row*, u16* unresolved);
  /// Inserts a block of keys with their rows, which must ascend from call to call. It lists the
  /// keys that took no slot, and returns the ends of the two lists.
  RejectedPositions (*insert)(const TwoSlotArgs&, u64* slots, const u64* keys, const Row* rows,
                              size_t count, RejectedPositions);
  /// Takes a block of keys. Returns the next id that is not in use.
  Row (*assign_list_ids)(const TwoSlotArgs&, u64* slots, const u64* keys, size_t count,
                         ListIdAssignment);
  /// Copies the keys whose buckets lie in one half of a table, and returns how many. It may write
  /// to any of `count` places.
  size_t (*keep_half)(Affine<u64>, bool upper, const u64* keys, const Row* rows, size_t count,
                      u64* kept_keys, Row* kept_rows);
  /// For each bucket, gives the bits that its keys set in a wide hashed filter with the table's
  /// hash.
  void (*filter_bits_of_buckets)(const u64* slots, size_t buckets, u32* bits);
  /// Lists the keys and values in `count` slots from `first` on, and returns how many. It may write
  /// to any of `count` places.
  size_t (*decode_slots)(const SlotDecoder&, size_t first, size_t count, u64* keys, Row* values);
};

namespace scalar {

struct TwoSlotAddress {
  size_t first_slot;
  u64 word;
};

HASHLANE_INLINE TwoSlotAddress two_slot_address(const TwoSlotArgs& args, u64 key) {
  const u64 hash = apply(args.hash, key);
  const u64 product = (hash >> 32) * args.buckets;
  return {2 * (product >> 32),
          u64{value_offset(static_cast<u32>(product))} << 32 | ((hash ^ hash >> 32) & low32)};
}

HASHLANE_INLINE u64 slot_value(u64 slot, u64 word) {
  const u64 difference = slot - word;
  return difference << 32 | difference >> 32;
}

HASHLANE_INLINE u64 slot_value(const u64* bucket, u64 word) {
  const u64 first = slot_value(bucket[0], word);
  const u64 second = slot_value(bucket[1], word);
  return pick_below(first, second, first, second);
}

/// Writes two slots, the greater first unless the bucket has overflowed.
HASHLANE_INLINE void write_bucket(u64* bucket, u64 x, u64 y, bool overflowed) {
  const u64 swap = (x ^ y) & (0 - u64{(x < y) != overflowed});
  bucket[0] = x ^ swap;
  bucket[1] = y ^ swap;
}

/// Every stored value is an earlier row, so a slot that gives a value of at most `row` has this
/// key.
HASHLANE_INLINE InsertOutcome insert_in_bucket(u64* slots, TwoSlotAddress address, Row row) {
  u64* const bucket = slots + address.first_slot;
  if (slot_value(bucket, address.word) <= row) return {1, 0};
  const u64 second = bucket[1];
  write_bucket(bucket, bucket[0], pick_below(second, 1, address.word + (u64{row} << 32), second),
               second != 0);
  return {0, second != 0 ? 1U : 0U};
}

/// As the `assign_list_ids` kernel, for key i.
HASHLANE_INLINE void assign_list_id_in_bucket(u64* slots, TwoSlotAddress address, size_t i,
                                              ListIdAssignment& values) {
  u64* const bucket = slots + address.first_slot;
  const u64 old = slot_value(bucket, address.word);
  if (old >= values.next) {
    values.before[i] = values.after[i] = no_row;
    return;
  }
  const u64 value = pick_below(old, values.first, u64{values.next}, old);
  values.next += old < values.first ? 1 : 0;
  values.before[i] = static_cast<Row>(old);
  values.after[i] = static_cast<Row>(value);
  write_bucket(bucket, address.word + (value << 32),
               bucket[0] ^ bucket[1] ^ (address.word + (old << 32)), bucket[0] < bucket[1]);
}

struct TwoSlotAnswer {
  Row value;
  bool maybe_overflowed;
};

HASHLANE_INLINE TwoSlotAnswer read_bucket(const TwoSlotArgs& args, TwoSlotAddress address) {
  const u64* const bucket = args.slots + address.first_slot;
  const u64 stored = slot_value(bucket, address.word);
  const auto value = static_cast<Row>(pick_below(stored, args.value_limit, stored, u64{no_row}));
  // The key may have overflowed if it missed and the slots ascend. A hit compares with 0 instead.
  return {value, bucket[0] >> 32 < pick_below(value, no_row, u64{0}, bucket[1] >> 32)};
}

HASHLANE_INLINE TwoSlotAnswer find_in_bucket(const TwoSlotArgs& args, u64 key) {
  return read_bucket(args, two_slot_address(args, key));
}

/// Writes key i's answer as the `find` kernel does, and returns how many keys are now listed.
HASHLANE_INLINE size_t note_answer(TwoSlotAnswer answer, size_t i, Row* rows, u16* unresolved,
                                   size_t listed) {
  rows[i] = answer.value;
  unresolved[listed] = static_cast<u16>(i);
  return listed + (answer.maybe_overflowed ? 1 : 0);
}

/// Calls visit(i, address) for each key, with its bucket prefetched if it may be out of the cache.
template <class Visit>
void for_each_two_slot_address(const TwoSlotArgs& args, const u64* keys, size_t count,
                               const Visit& visit) {
  if (size_t{args.buckets} * 2 * sizeof(u64) <= cached_bytes) {
    for (size_t i = 0; i < count; ++i) visit(i, two_slot_address(args, keys[i]));
    return;
  }
  const auto prefetch_ahead = [&](size_t i) {
    const TwoSlotAddress address = two_slot_address(args, keys[i]);
    prefetch(args.slots + address.first_slot);
    return address;
  };
  for_each_prefetched_with(count, prefetch_ahead, visit);
}

inline size_t find_two_slot_loop(const TwoSlotArgs& table, const u64* keys, size_t count, Row* rows,
                                 u16* unresolved) {
  const TwoSlotArgs args = table;
  size_t listed = 0;
  for_each_two_slot_address(args, keys, count, [&](size_t i, TwoSlotAddress address) {
    listed = note_answer(read_bucket(args, address), i, rows, unresolved, listed);
  });
  return listed;
}

inline RejectedPositions insert_two_slot_loop(const TwoSlotArgs& table, u64* slots, const u64* keys,
                                              const Row* rows, size_t count,
                                              RejectedPositions rejected) {
  const TwoSlotArgs args = table;
  for_each_two_slot_address(args, keys, count, [&](size_t i, TwoSlotAddress address) {
    rejected.add(i, insert_in_bucket(slots, address, rows[i]));
  });
  return rejected;
}

inline Row assign_list_ids_two_slot_loop(const TwoSlotArgs& table, u64* slots, const u64* keys,
                                         size_t count, ListIdAssignment values) {
  const TwoSlotArgs args = table;
  for_each_two_slot_address(args, keys, count, [&](size_t i, TwoSlotAddress address) {
    assign_list_id_in_bucket(slots, address, i, values);
  });
  return values.next;
}

HASHLANE_INLINE size_t keep_half_loop(Affine<u64> hash, bool upper, const u64* keys,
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

inline void filter_bits_of_buckets_loop(const u64* slots, size_t buckets, u32* bits) {
  const auto bits_of = [](u64 slot) {
    return filter_bits(static_cast<u32>(slot)) & -u32{slot != 0};
  };
  for (size_t i = 0; i < buckets; ++i) bits[i] = bits_of(slots[2 * i]) | bits_of(slots[2 * i + 1]);
}

inline constexpr TwoSlotKernels two_slot_loop = {
    find_two_slot_loop, insert_two_slot_loop,        assign_list_ids_two_slot_loop,
    keep_half_loop,     filter_bits_of_buckets_loop, decode_slots_loop};

}  // namespace scalar

}  // namespace hashlane::detail
