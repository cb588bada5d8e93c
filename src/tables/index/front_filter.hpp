// The filter in front of an index. It answers most misses from a small array, without the table.
//
// A direct table's bitmap and a large line table's Bloom filter are part of their layouts, and are
// used as they are. For any other table the filter is derived from its keys. Its memory is reserved
// with the table, so that lookups never allocate, but it is filled only when enough lookups have
// missed. A join in which every probe hits never pays for it, and mapping a file stays instant.
#pragma once

#include "tables/common/table.hpp"

namespace hashlane::detail {

/// Where a table's keys lie. It decides which form of filter suits them.
struct KeyBounds {
  /// True if the keys' low halves are enough to tell them apart. Those are then among the `span`
  /// numbers from `least` on, mod 2^32.
  bool is_narrow = false;
  u64 least = 0;
  size_t span = 0;
};

class FrontFilter {
 public:
  /// No filter: `ready` is always null.
  FrontFilter() = default;
  /// A narrow table's keys are the index's keys less `base`. A loaded table's `bounds` are unknown.
  FrontFilter(const Table& table, u64 base, std::optional<KeyBounds> bounds,
              const std::shared_ptr<Budget>& budget);

  /// Null until the filter has been filled.
  const FilterArgs* ready() const {
    return __atomic_load_n(&is_ready_, __ATOMIC_ACQUIRE) ? &args_ : nullptr;
  }
  /// Whether it is a derived filter that count_missing_batch may still fill.
  bool is_pending() const { return !words_.empty() && ready() == nullptr; }

  /// Counts a batch of `lookups` in which nearly all missed. The one call that takes the total past
  /// the threshold fills the filter, while other threads go on without it. `table` and `base` are
  /// those that the constructor was given.
  void count_missing_batch(size_t lookups, const Table& table, u64 base) const noexcept;

  /// The memory beside the table's own.
  size_t bytes() const { return words_.bytes(); }

 private:
  /// Each fills the words. The second first chooses the form that suits the table's keys.
  void fill_from_slots(const Table& table, const FilterArgs& filter) const;
  FilterArgs fill_from_keys(const Table& table) const;

  std::optional<KeyBounds> bounds_;
  mutable Array<u32> words_;  // Empty unless the filter is derived.
  mutable FilterArgs args_{};
  // These two are read and written atomically. They are not std::atomic, so that a build can move
  // its index.
  mutable size_t misses_ = 0;
  mutable bool is_ready_ = false;
};

}  // namespace hashlane::detail
