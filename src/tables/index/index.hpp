#pragma once

#include "hashlane/detail/inline_lookup.hpp"
#include "tables/index/front_filter.hpp"
#include "tables/index/layout_choice.hpp"
#include "tables/narrow/scalar.hpp"

namespace hashlane::detail {

/// Positions within a batch of lookups, with padding.
using BatchPositions = std::array<u16, lookup_batch + padding>;

/// A constant map from 64-bit keys to 32-bit values. It is a table in some layout, with a filter in
/// front. A narrow table holds 32-bit keys, which are the index's keys less a base.
///
/// In the batch lookups, Key is u32 or u64. None of them allocates. lookup.cpp walks through them.
class Index {
 public:
  /// Maps each key to its first row. Returns nothing if there are more repeats than `repeats` or
  /// the layout allows.
  static std::optional<Index> build(IndexLayout layout, const KeySource& keys,
                                    const std::optional<Window>& window, Repeats& repeats,
                                    const BuildContext& context);
  /// Maps keys that are known to be distinct to their positions. `wide` is as in KeySource.
  static Index build_distinct(std::span<const u64> keys, bool wide, const BuildContext& context);
  /// Maps each key to some value, however often it repeats. The keys must suit a bitmap set.
  static Index build_set(const KeySource& keys, const Window& window, const BuildContext& context);

  /// The last steps of a build by row. The first is Table::assign_list_ids for any number of keys,
  /// which it overwrites.
  void assign_list_ids(std::span<u64> keys, ListIds& ids, Row* values, Cancel cancel);
  void set_value_limit(Row limit);

  static Index read(Reader& reader);
  void write(Writer& writer) const;

  Row find(u64 key) const noexcept { return table_->find(table_key(key)); }
  InlineLookup inline_lookup() const;

  /// Writes each key's value, or no_row. It takes any number of keys, and uses the filter for each
  /// batch in which most of them miss.
  template <class Key>
  void find(const Key* keys, size_t count, Row* values, Need need = Need::value) const;

  /// The steps of `find`, for a Probe. Each takes at most lookup_batch keys. The first judges from
  /// a sample whether the batch is worth filtering, and so which of the next two to call.
  template <class Key>
  bool prefers_filter(const Key* keys, size_t count, Need need) const;
  template <class Key>
  void find_filtered(const Key* keys, size_t count, Row* values, Need need) const;
  template <class Key>
  void find_unfiltered(const Key* keys, size_t count, Row* values, Need need) const;
  /// Lists the positions of the keys that pass the filter, and returns how many.
  template <class Key>
  size_t select_passing(const Key* keys, size_t count, u16* positions) const;

  /// Whether so many of these values are hits that their batch was not worth filtering.
  bool has_many_hits(std::span<const Row> values) const {
    return hits_in_sample(values) > max_passing_in_sample_;
  }

  /// Calls visit(key, value) for each key, in no useful order.
  void for_each(FunctionRef<void(u64 key, Row value)> visit) const;

  IndexLayout layout() const { return layout_; }
  /// Every value is below this.
  size_t value_limit() const { return value_limit_; }
  size_t key_count() const { return table_->size().keys; }
  TableStats stats() const;

 private:
  /// Completes an index around a table that has just been built.
  static Index wrap(IndexLayout layout, std::shared_ptr<Table> table, size_t rows,
                    const std::optional<Window>& window, const BuildContext& context);
  void add_filter(std::optional<KeyBounds> bounds, const std::shared_ptr<Budget>& budget);

  static size_t hits_in_sample(std::span<const Row> values);

  /// The key as the table holds it.
  u64 table_key(u64 key) const {
    return is_narrow_ ? scalar::narrow_key(base_, absent_key_, key) : key;
  }

  template <class Key>
  size_t find_in_first_table(const Key* keys, size_t count, Row* values, Need need,
                             u16* unresolved) const;
  template <class Key>
  void resolve(const Table& first, const Key* keys, std::span<u16> positions, Row* values,
               Need need) const;

  std::shared_ptr<Table> table_;
  FrontFilter filter_;
  size_t max_passing_in_sample_ = 0;
  IndexLayout layout_{};
  bool is_narrow_ = false;
  u32 absent_key_ = 0;  // A narrow table lacks this key, so it stands for any that does not fit.
  u64 base_ = 0;
  size_t value_limit_ = 0;
};

}  // namespace hashlane::detail
