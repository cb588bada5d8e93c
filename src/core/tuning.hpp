// Every threshold that chooses a path, a size or a number of threads. None changes an answer, and
// none is part of the file format.
//
// "Gains 2" means that the shape which the mechanism helps most is twice as fast with it as without
// it. "Zen 2" is an AVX2 virtual machine, and "Ice Lake" and "Zen 5" are AVX-512 ones.
#pragma once

#include "core/types.hpp"

namespace hashlane::detail {

// The kernels are compiled with these two.

/// A table of up to this size stays in the first two caches, so prefetching it only costs time. It
/// is the second-level cache of a Zen 3, and half that of a Skylake-SP.
inline constexpr size_t cached_bytes = size_t{512} << 10;

/// How many items ahead a scalar loop prefetches. It is more than the 10 to 24 cache misses that a
/// Skylake-SP or a Zen 3 can have outstanding.
inline constexpr size_t prefetch_distance = 32;

struct Tuning {
  // Threads

  /// The fewest rows that are worth a task. Starting a thread and touching its scratch memory cost
  /// a tenth of the work on this many.
  size_t rows_per_task = 65'536;
  /// A light pass takes a nanosecond or two per row, so it needs this many times the rows for a
  /// task.
  size_t light_pass_factor = 4;
  /// From here on two threads fill a two-slot table, which gains 1.1 to 1.75 on an Ice Lake. With
  /// fewer rows the second thread adds over half to the processor time, and saves nothing on a
  /// Zen 4.
  size_t min_rows_for_two_halves = 480'001;
  /// Threads fill a direct table at a gain of 1.6 on a Zen 2. If its keys repeat, one thread has to
  /// list them afterwards, so a table of up to this size is better left in that thread's cache.
  size_t max_serial_direct_bytes = 16 * cached_bytes;

  // The route of a join's build

  /// A larger build samples its rows first, which gains 4.4 on a Zen 2 when most keys repeat. A
  /// smaller one just tries by row, because a sample costs a third as much as a failed attempt.
  size_t max_unsampled_rows = 65'536;
  /// A build goes by row, which gains 3.3 on a Zen 2, while there are this many rows per repeat.
  size_t min_rows_per_repeat = 3;
  /// A two-slot build that seems likely to exceed that gives up early, once more than one in this
  /// many of the rows so far is a repeat.
  size_t max_rows_per_repeat_to_give_up = 16;
  /// As min_rows_per_repeat, for dense keys. Their table is so small that more repeats would set
  /// the build's peak.
  size_t min_dense_rows_per_repeat = 6;
  /// A build by row wastes a value on each NULL row, so it needs a key in one of this many rows.
  size_t max_rows_per_keyed_row = 8;
  /// With a fingerprint, each NULL row also wastes a stored record.
  size_t max_rows_per_fingerprinted_row = 2;
  /// A build by key partitions its rows if it expects more keys than this. One id table gains 2.4
  /// for 1,000 keys on a Zen 5, and partitions gain 1.35 for a million.
  size_t max_expected_keys_in_one_id_table = 400'000;
  /// If the one table grows past this all the same, the build starts again with partitions.
  size_t max_keys_in_one_id_table = 1'000'000;
  /// Dense keys must also have this many rows each, to keep the peak memory that the manual
  /// promises.
  size_t min_dense_rows_per_id = 4;
  /// While a stretch of this many rows brings few new keys, threads share the next stretch.
  size_t min_shared_id_rows = 16'384;
  /// With more lists than this, their last cache lines are evicted before they are full, so the
  /// sort by id prefetches a fixed distance ahead.
  size_t max_cached_lists = 32'768;

  // The layout of an index

  /// A direct table gains 3.2 on a Zen 2. With this many slots per key it is as large as a hash
  /// table.
  size_t max_direct_slots_per_key = 4;
  size_t always_direct_slots = 1024;
  /// A set of keys is a bitmap if that takes at most 8 bytes per row while it is counted, and then
  /// no more than a hash table would.
  size_t max_set_bits_per_row = 64;
  size_t max_set_bits_per_key = 128;
  size_t always_set_bits = 16'384;
  /// With this many lookups per key, an FksTable's lookups matter more than its build.
  size_t many_probes_per_key = 32;
  /// A quadratic table gains 1.35 on a Zen 2. For this many rows it fills half a first-level cache,
  size_t max_quadratic_rows = 45;
  /// and for this many it is no slower to build than a two-slot table.
  size_t max_cheap_quadratic_rows = 11;
  /// Up to here a compact table's two reads from the caches beat a line table's one.
  size_t max_compact_keys = 400'000;
  /// A two-slot table gains 1.9 on a Zen 2. For this many rows it takes 14 MiB. A larger build
  /// gains more from partitions, and a lookup from having less overflow.
  size_t max_two_slot_rows = 880'000;
  /// With more keys than this, those that fit in 32 bits go into lines of 32-bit words, which are
  /// smaller and fill twice the lanes. That gains 1.27 on a Zen 2.
  size_t max_narrow_keys_in_wide_layouts = 65'536;
  /// A table of up to this many keys is made about 10 KiB larger, so that fewer keys overflow. A
  /// two-slot table's few then fit in its stash, which gains 1.4 on a Zen 2.
  size_t max_roomy_keys = 1500;
  /// Up to this many keys it has two buckets per key, so that its stash seldom needs an allocation.
  size_t max_roomiest_keys = 384;

  // Partitions

  /// A partition's lines take 256 KiB, which is half of the smallest common second-level cache.
  size_t keys_per_partition = 16'384;
  /// With more partitions, their pieces are so short that reading them costs more than larger
  /// partitions do. Measured on a Skylake-SP with 100M keys.
  size_t max_partitions = 1024;
  /// With more partitions, the lines that a morsel is sorted into leave the first-level cache, so
  /// the sort prefetches them.
  size_t max_partitions_in_first_cache = 128;
  /// Staging keys into more partitions than the first slows down, so those first grow to the size
  /// of the cache. More than the second lose more than smaller ones gain. Measured on an Ice Lake.
  size_t max_small_line_partitions = 512;
  size_t max_line_partitions = 2048;
  /// Up to here lines stay in the third-level cache, and partitions cost more than they save.
  size_t max_unpartitioned_line_keys = 262'144;
  /// The same for a classic table, whose buckets and entries then take 384 KiB.
  size_t max_unpartitioned_classic_keys = 16'384;

  // The front filter

  /// A larger line table fills its filter as it is built, one cached partition at a time, and saves
  /// it. That gains 2.6 on a Zen 2. Any other table derives its filter when it is first needed.
  size_t max_line_keys_without_stored_filter = 4096;
  /// A stored filter has one word per cache line of its table. For tables of these sizes the filter
  /// is cached and the table is not, so a false positive is costly and the filter is doubled.
  size_t min_doubled_filter_table_bytes = 8 * cached_bytes;
  size_t max_doubled_filter_table_bytes = 64 * cached_bytes;
  /// A derived filter has room for this many bytes per key, and is a bitmap if that fits. More room
  /// gains nothing on a Zen 5.
  size_t filter_bytes_per_key = 4;
  /// A hashed filter uses only this many of them. One absent key in 100 passes, and on a Zen 5 it
  /// is up to 1.1 times as fast as a filter of twice the size.
  size_t hashed_filter_bytes_per_key = 2;
  /// A small table has this many, up to `small_filter_bytes` in all.
  size_t small_filter_bytes_per_key = 32;
  size_t small_filter_bytes = 16'384;
  /// A derived filter is filled once this many lookups per key have missed. By then it would have
  /// saved about as much time as filling it takes.
  size_t misses_per_key_before_filter = 4;
  /// The same for a filter that the table fills from its slots, which is several times as fast.
  size_t misses_per_key_before_filter_from_slots = 2;
  /// How many keys of a batch show whether most of it misses. A shorter batch is not filtered.
  size_t filter_sample_keys = 32;
  /// A batch is filtered if at most this many keys in 100 pass. On a Zen 5 the filter gains 2 when
  /// nearly none does, and breaks even at 15% to 35% for a table in the cache.
  size_t max_cached_pass_percent = 20;
  /// For a larger table than this it breaks even at about 50% on a Zen 5, and 40% on a Zen 3.
  size_t max_cached_table_bytes = 32 * cached_bytes;
  size_t max_uncached_pass_percent = 35;

  // Keys

  /// From this many rows on, packed columns are ordered by how often they change. Sorted rows of
  /// two dense columns then go through a direct table in order, which gains 4 to 7 on a Zen 2.
  size_t min_rows_to_order_fields = 16'384;

  /// If a column's first strings are longer than this on average, the build tries a fingerprint of
  /// their ends alone. That gains 2.4 on a Zen 2.
  size_t max_mean_bytes_hashed_whole = 120;
  /// A dictionary's entry of this length is hashed and compared once per block, not once per row.
  size_t min_long_entry_bytes = 128;
  /// Strings behind indices are stored once each only if a sample of one in this many, which is a
  /// power of two, shows that they recur. If they do not, that gains 5.7 on a Zen 5.
  size_t dictionary_sample_period = 64;

  // Growing tables. These gains are from a Zen 5.

  /// An index of fewer than 2^this buckets (128 KiB) holds one key per two buckets and grows
  /// fourfold, which gains 1.4 for 1,000 keys. With more, 10,000 keys would pass 32 bytes each.
  size_t sparse_bucket_bits = 13;
  /// Inserts prefetch a larger index than this, which gains 2.5 for 10M distinct keys.
  size_t max_unprefetched_index_bytes = cached_bytes;
  /// After a block in which at most one row in this many had a known key, the next block is
  /// inserted with no lookup first. That gains 1.2 for 16,000 keys that are nearly all distinct.
  size_t min_rows_per_known_key = 8;
  /// A key that first comes in a block and recurs in it costs a mispredicted branch. So while a
  /// table of fewer keys is filling, its blocks are short. That gains 1.2 for 16,000 rows of 2,700
  /// keys.
  size_t max_keys_for_short_blocks = 8192;
  /// A block is taken to consist of runs if a third of this many first rows repeat the key before
  /// them. Each run is then looked up once, which gains 2.2 for runs of 1 to 7 rows.
  size_t run_sample_rows = 24;
  /// Dictionaries with this many rows per combination of indices look each one up once. That gains
  /// 2.1 for 100 strings in batches of 1,024 rows.
  size_t min_rows_per_dictionary_slot = 4;
  /// GroupOptions::expected_groups is followed this far at once, and further as far as the rows of
  /// a batch or 16 times the table's size. So a hint that is far too large costs about 24 MiB.
  size_t trusted_expected_groups = 1'048'576;
  /// Each thread of `factorize` starts its table with the keys of up to this many first rows. If no
  /// other key follows, its rows need no second pass, which gains 1.2 for 100 groups.
  size_t shared_first_rows = 32'768;
  /// From this many rows on, `factorize` partitions keys of one word, if the first morsel has this
  /// many rows per repeat. That means over a million keys. For 20M rows it gains 1.15 with 2M keys
  /// and 2.7 with distinct ones, and the work divides evenly among threads.
  size_t min_rows_to_factorize_in_partitions = 2'000'000;
  size_t min_rows_per_repeat_for_partitions = 36;
  /// A morsel's keys are sorted in the second-level cache.
  size_t factorize_morsel_rows = 65'536;
};

/// Only tests and benchmarks change it, while no other thread is in the library.
extern constinit Tuning active_tuning;

HASHLANE_INLINE const Tuning& tuning() { return active_tuning; }

}  // namespace hashlane::detail
