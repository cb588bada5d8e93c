#include "tables/small/table.hpp"

namespace hashlane::detail {

void Small::make_arrays(size_t slots, size_t entries, const std::shared_ptr<Budget>& budget) {
  entry_room_ = ceil_div(entries + entries / 256 + 2, 8) * 8;
  entries_ = Array<u64>(allocate(entry_room_ * sizeof(u64) + slots * sizeof(u16), budget), entries);
  slots_ = entries_.around<u16>(entries_.data() + entry_room_, slots);
}

Row Small::find_in_stash(u64 key) const {
  Row value = no_row;
  for (size_t i = 0; i < stashed_; ++i)
    value &= stash_values_[i] | -static_cast<Row>(stash_keys_[i] != key);
  return value;
}

void Small::find_all(const Kernels& kernels, const u64* keys, size_t count, Row* rows) const {
  std::array<u16, lookup_batch + 8> doubtful;
  const size_t others = kernels.find_small(args(), keys, count, rows, doubtful.data());
  if (!overflow_) {
    for (const u16 i : std::span(doubtful).first(others)) rows[i] = find_in_stash(keys[i]);
    return;
  }
  WordArray other_keys;
  RowArray other_rows;
  for_each_block(others, [&](const BlockRows& block) {
    const u16* const positions = &doubtful[block.first];
    for (size_t i = 0; i < block.count; ++i) other_keys[i] = keys[positions[i]];
    overflow_->find(kernels, other_keys.data(), block.count, other_rows.data(), Need::value);
    for (size_t i = 0; i < block.count; ++i) rows[positions[i]] = other_rows[i];
  });
}

void Small::reserve_filter(const std::shared_ptr<Budget>& budget) {
  // A smaller table is well within the first two caches, where a filter saves nothing.
  if (slots_.bytes() + entries_.bytes() > cached_bytes / 2)
    filter_ = std::make_shared<LateFilter>(Array<u32>(keys_ / 4, budget), 2 * entries_.size());
}

// Every row has an entry, so those give all the keys.
void Small::fill_filter() const {
  const std::span<u32> words = filter_->words;
  std::ranges::fill(words, 0);
  const auto count = static_cast<u32>(words.size());
  for (const u64 entry : entries_)
    words[scalar::scale(entry << 1, count)] |= scalar::filter_bits(entry << 1);
}

FilterArgs<u64> Small::filter_args() const {
  return {filter_ ? filter_->words.data() : nullptr,
          {hash_.a << 1, hash_.b << 1},
          filter_ ? static_cast<u32>(filter_->words.size()) : 0};
}

Listed Small::find_rare(const Kernels& kernels, const void* all_keys, size_t count,
                        HitList out) const {
  return gate_.find_rare(
      kernels, filter_args(), static_cast<const u64*>(all_keys), count, out,
      [&](const u64* keys, size_t size, Row* rows) { find_all(kernels, keys, size, rows); });
}

void Small::find(const Kernels& kernels, const void* all_keys, size_t count, Row* all_rows,
                 Need /*need*/) const {
  gate_.find(
      kernels, filter_args(), 0, static_cast<const u64*>(all_keys), count, all_rows,
      [&](const u64* keys, size_t size, Row* rows) { find_all(kernels, keys, size, rows); },
      [&](size_t size) { return filter_->is_ready(size, [&] { fill_filter(); }); });
}

void Small::for_each(const Visit& visit) const {
  const u64 inverse = inverse_of(hash_.a);
  for (size_t slot = 0; slot < slots_.size(); ++slot) {
    const u64 top_bit = 2 * slot >= slots_.size() ? SmallArgs::overflowed : 0;
    const u64 hash = (entries_[slots_[slot]] & ~SmallArgs::overflowed) | top_bit;
    if (slots_[slot] != 0) visit((hash - hash_.b) * inverse, slots_[slot] - 1U);
  }
  for (size_t i = 0; i < stashed_; ++i) visit(stash_keys_[i], stash_values_[i]);
  if (overflow_) overflow_->for_each(visit);
}

void Small::renumber(std::span<const u64> keys, Row first_value, Row* old_values,
                     const BuildContext& context) {
  const size_t earlier = entries_.size();
  if (earlier + keys.size() > entry_room_) {
    const Array<u16> slots = slots_;
    const Array<u64> entries = entries_;
    make_arrays(slots.size(), earlier + keys.size(), context.budget);
    std::ranges::copy(slots, slots_.begin());
    std::ranges::copy(entries, entries_.begin());
  }
  entries_ = entries_.around<u64>(entries_.data(), earlier + keys.size());
  std::fill(entries_.begin() + earlier, entries_.end(), 0);
  if (overflow_) overflow_->allow_values(first_value + keys.size());
  Row value = first_value;
  for (const u64 key : keys) {
    if (scalar::find_small(args(), key).value != no_row) {
      u16& slot = slots_[scalar::bucket_of(hash_, static_cast<u32>(slots_.size()), key)];
      entries_[value + 1] = entries_[slot];
      *old_values = std::exchange(slot, static_cast<u16>(value + 1)) - 1U;
    } else if (overflow_) {
      *old_values = overflow_->exchange(key, value);
    } else {
      const auto place = std::ranges::find(stash_keys_, key) - stash_keys_.begin();
      *old_values = std::exchange(stash_values_[static_cast<size_t>(place)], value);
    }
    ++value;
    ++old_values;
  }
}

TableStats Small::stats() const {
  const TableStats rest = overflow_ ? overflow_->stats() : TableStats{};
  return {slots_.bytes() + entries_.bytes() + (filter_ ? filter_->words.bytes() : 0) + rest.bytes,
          reported_as,
          keys_,
          slots_.size(),
          slots_.size() + stash_size + rest.slots,
          std::max({at_most(keys_, 1), stashed_, rest.largest_bucket}),
          draws_};
}

void Small::write(Writer& writer) const {
  for (const u64 field :
       {hash_.a, hash_.b, u64{keys_}, u64{draws_}, u64{overflow_ != nullptr}, u64{stashed_}})
    writer.field(field);
  for (size_t i = 0; i < stashed_; ++i) {
    writer.field(stash_keys_[i]);
    writer.field(stash_values_[i]);
  }
  writer.array(slots_);
  writer.array(entries_);
  if (overflow_) overflow_->write(writer);
}

Small Small::read(Reader& reader, size_t value_limit) {
  Small table;
  table.hash_.a = reader.field();
  table.hash_.b = reader.field();
  table.keys_ = reader.field("the number of keys", 0, value_limit);
  table.draws_ = reader.field();
  const bool has_overflow = reader.field("the overflow", 0, 1) != 0;
  table.stashed_ = reader.field("the stash", 0, at_most(stash_size, value_limit));
  for (size_t i = 0; i < table.stashed_; ++i) {
    table.stash_keys_[i] = reader.field();
    table.stash_values_[i] =
        static_cast<Row>(reader.field("a row in the stash", 0, value_limit - 1));
  }
  table.slots_ = reader.array<u16>("the number of slots", 2, low32);
  table.entries_ = reader.array<u64>("the number of entries", value_limit + 1, value_limit + 1);
  if (reader.checks_all())
    reader.require(std::ranges::max(table.slots_) <= value_limit, "a row in a slot");
  if (has_overflow)
    table.overflow_ = std::make_shared<Overflow>(Overflow::read(reader, value_limit));
  table.reserve_filter(nullptr);
  return table;
}

}  // namespace hashlane::detail
