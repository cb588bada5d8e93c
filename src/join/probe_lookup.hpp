// Finds the index's values for a probe's rows, one stretch of rows at a time. There are three ways.
//
// In place. If the probe is one plain column of the build's own integer type, its values are the
// codes. They go to the index as they lie, in batches of lookup_batch.
//
// Encoded. Otherwise a block of rows is turned into codes first. If those are fingerprints, each
// hit is then compared with the stored key.
//
// Through a cache. If the probe is one dictionary of strings, only the rows whose entry has not
// been looked up yet are encoded.
#pragma once

#include "join/dictionary_cache.hpp"
#include "join/join_state.hpp"

namespace hashlane::detail {

/// Whether the caller needs an entry for each row that misses.
enum class Misses { needed, not_needed };

class ProbeLookup {
 public:
  /// What only a table with fingerprints needs. The owner keeps it, so that other probes stay
  /// small.
  struct FingerprintBuffers {
    KeyScratch keys;
    DictionaryCache dictionary;
  };

  // NOLINTNEXTLINE(modernize-use-equals-default): so that the buffers are never cleared.
  ProbeLookup() {}

  /// How much memory `attach` needs for this table.
  static size_t extra_bytes(const JoinState& table) {
    return table.codec.is_exact() ? 0 : sizeof(FingerprintBuffers);
  }
  /// Call this first, and again on a copy. `memory` is aligned to a cache line.
  void attach(const JoinState& table, void* memory) {
    fingerprint_ = table.codec.is_exact() ? nullptr : new (memory) FingerprintBuffers;
  }

  /// Call this before each later probe input.
  void reset() {
    last_batch_had_many_hits_ = false;
    if (fingerprint_ != nullptr) fingerprint_->dictionary.reset();
  }

  /// Looks up some rows from the start of `rows`, which are positions in the selection if there is
  /// one. Returns how many rows that covers. The result is a list of entries, each with a value or
  /// no_row. It has one entry per row, except that a lookup in place leaves out the rows that the
  /// front filter rejects, if misses are not needed.
  size_t look_up(const JoinState& table, ColumnList keys, Range rows, const Row* selection,
                 Need need, Misses misses);

  size_t count() const { return count_; }
  /// It is padded with no_row.
  Row* values() {
    return is_in_place_ ? buffers_.in_place.values.data() : buffers_.encoding.values.data();
  }
  /// For each entry, how far its row is from the first. It is null if entry i is row i.
  const u16* offsets() const { return is_filtered_ ? buffers_.in_place.offsets.data() : nullptr; }

 private:
  struct InPlaceBuffers {
    alignas(cache_line) std::array<Row, lookup_batch + padding> values;
    BatchPositions offsets;
  };
  struct EncodingBuffers {
    alignas(cache_line) std::array<Row, block_rows + padding> values;
    DictionaryCache::Buffers dictionary;
  };
  /// A stretch needs only one of these, and writes it before reading it.
  union Buffers {
    Buffers() {}  // NOLINT(modernize-use-equals-default)

    InPlaceBuffers in_place;
    EncodingBuffers encoding;
  };

  template <class Key>
  size_t find_in_place(const Index& index, std::span<const Key> keys, Need need, Misses misses);
  template <class Key>
  size_t list_filtered_hits(const Index& index, std::span<const Key> keys, Need need);
  template <class Key>
  bool uses_filter(const Index& index, std::span<const Key> keys, Need need) const;
  template <class Key>
  void find_unfiltered(const Index& index, std::span<const Key> keys, Row* values, Need need);
  void drop_nulls(const ColumnData& column, size_t first);
  void find_encoded(const JoinState& table, ColumnList keys, const BlockRows& block, Need need,
                    Row* values);

  size_t count_ = 0;
  bool is_in_place_ = false;
  bool is_filtered_ = false;
  /// While an input's batches keep hitting, the front filter is not even sampled. On a Zen 3 that
  /// gains 1.11 in probing 3M keys through a selection, when half of the rows hit.
  bool last_batch_had_many_hits_ = false;
  FingerprintBuffers* fingerprint_ = nullptr;
  WordArray codes_;  // Also the keys that pass the filter.
  Buffers buffers_;
};

}  // namespace hashlane::detail
