// For a join that fits in the cache, where the build counts as much as the probes. A first level
// with several 16-bit slots a key stands in front of a line table, and takes nine keys in ten for a
// quarter of the instructions.
//
//   slot, 16 bits:    value + 1 of the first key that came, or 0
//   entry, 64 bits:   | overflowed: 1 | h's low 63 bits |        at index value + 1
//
// h = a·key + b is a bijection, and with an even number of slots the slot implies h's top bit. So
// comparing an entry compares the whole key. Entry 0 stands for no key, and gives no_row either
// way.
//
// A key whose slot is taken marks that slot's entry, and goes to the overflow: a stash of one cache
// line if there are few such keys, and otherwise the line table.
#pragma once

#include "tables/line/table.hpp"
#include "tables/small/scalar.hpp"

namespace hashlane::detail {

class Small final : public Table {
 public:
  /// A slot must hold a value.
  static constexpr size_t most_values = 65535;

  /// Maps a key to its first row. Gives nothing if too many repeat.
  static std::optional<Small> build(const KeySource& keys, Repeats& repeats,
                                    const BuildContext& context);
  static Small read(Reader& reader, size_t value_limit);
  void write(Writer& writer) const override;

  bool is_narrow() const override { return false; }
  Row find(u64 key) const noexcept override {
    const scalar::SmallAnswer answer = scalar::find_small(args(), key);
    return !answer.maybe_overflowed ? answer.value
           : overflow_              ? overflow_->find(key)
                                    : find_in_stash(key);
  }
  void find(const Kernels& kernels, const void* keys, size_t count, Row* rows,
            Need need) const override;
  Listed find_rare(const Kernels& kernels, const void* keys, size_t count,
                   HitList out) const override;

  void for_each(const Visit& visit) const override;
  void renumber(std::span<const u64> keys, Row first_value, Row* old_values,
                const BuildContext& context) override;
  TableStats stats() const override;

 private:
  using Overflow = Lines<u64>;
  static constexpr Layout reported_as = Layout::line;
  static constexpr size_t stash_size = 8;
  class Builder;

  SmallArgs args() const {
    return {slots_.data(), entries_.data(), hash_, static_cast<u32>(slots_.size())};
  }
  /// Makes the two arrays in one allocation, with room for a few more entries.
  void make_arrays(size_t slots, size_t entries, const std::shared_ptr<Budget>& budget);
  Row find_in_stash(u64 key) const;
  FilterArgs<u64> filter_args() const;
  void find_all(const Kernels& kernels, const u64* keys, size_t count, Row* rows) const;
  void reserve_filter(const std::shared_ptr<Budget>& budget);
  void fill_filter() const;

  Affine<u64> hash_{};
  Array<u16> slots_;
  Array<u64> entries_;
  size_t entry_room_ = 0;
  std::array<u64, stash_size> stash_keys_{};
  std::array<Row, stash_size> stash_values_{};
  size_t stashed_ = 0;
  std::shared_ptr<Overflow> overflow_;
  std::shared_ptr<LateFilter> filter_;  // May be null.
  FilterGate gate_;
  size_t keys_ = 0;
  size_t draws_ = 0;
};

}  // namespace hashlane::detail
