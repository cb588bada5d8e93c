#include "tables/two_slot/table.hpp"

namespace hashlane::detail {

void TwoSlotTable::set_slots(Array<u64> slots, size_t value_limit) {
  slots_ = std::move(slots);
  args_.slots = slots_.data();
  args_.buckets = static_cast<u32>(slots_.size() / 2);
  args_.value_limit = static_cast<u32>(value_limit);
}

size_t TwoSlotTable::find(const Kernels& kernels, const void* all_keys, size_t count, Row* values,
                          Need /*need*/, u16* unresolved) const {
  const auto* const keys = static_cast<const u64*>(all_keys);
  const size_t listed = kernels.two_slot->find(args_, keys, count, values, unresolved);
  if (overflow_) return listed;
  for (const u16 i : std::span(unresolved, listed)) values[i] = stash_.find(keys[i]);
  return 0;
}

void TwoSlotTable::for_each(VisitEntries visit) const {
  constexpr size_t step = SlotDecoder::max_slots;
  static_assert(step <= entries_per_visit);
  const SlotDecoder decoder{args_.slots, inverse_of(args_.hash), ~u64{0} / args_.buckets,
                            args_.buckets, args_.value_limit};
  for (size_t first = 0; first < slots_.size(); first += step) {
    u64 keys[step];
    Row values[step];
    const size_t count = active_kernels().two_slot->decode_slots(
        decoder, first, at_most(slots_.size() - first, step), keys, values);
    if (count != 0 && !visit({keys, count}, values)) return;
  }
  visit_entries(stash_.entries().size(), visit, [&](size_t i) { return stash_.entries()[i]; });
}

// With the table's own hash, and a whole number of buckets per word, a key's word follows from its
// bucket. Its bits follow from the XOR of the hash's halves, which is its slot's lower half. This
// gains 1.7 on a Zen 5, for 300,000 keys and a million probes that nearly all miss.
std::optional<FilterArgs> TwoSlotTable::filter_from_slots(std::span<const u32> room) const {
  for (const u32 buckets_per_word : {1U, 2U, 4U}) {
    const u32 size = args_.buckets / buckets_per_word;
    if (size <= room.size())
      return FilterArgs{FilterArgs::Form::wide_hash, size, room.data(), args_.hash};
  }
  return std::nullopt;
}

void TwoSlotTable::fill_from_slots(std::span<u32> words) const {
  constexpr size_t step = 256;
  const size_t buckets_per_word = args_.buckets / words.size();
  u32* next_word = words.data();
  for (size_t first = 0; first < args_.buckets; first += step) {
    u32 bits[step];
    size_t count = at_most(args_.buckets - first, step);
    active_kernels().two_slot->filter_bits_of_buckets(args_.slots + 2 * first, count, bits);
    for (size_t merged = 1; merged < buckets_per_word; merged *= 2) {
      count /= 2;
      for (size_t i = 0; i < count; ++i) bits[i] = bits[2 * i] | bits[2 * i + 1];
    }
    next_word = std::copy_n(bits, count, next_word);
  }
  assert(next_word == words.data() + words.size());
  for (const Entry& entry : stash_.entries()) {
    scalar::add_hash_to_filter<u64>(words.data(), static_cast<u32>(words.size()),
                                    scalar::apply(args_.hash, entry.key));
  }
}

size_t TwoSlotTable::assign_list_ids(std::span<const u64> keys, ListIds& ids, Row* values,
                                     u16* unresolved) {
  const Kernels& kernels = active_kernels();
  using Buffer = std::array<Row, ListIds::batch + padding>;
  Buffer old_values;
  Buffer positions;
  Buffer selected;
  const auto select = [&](RowSet wanted) {
    return kernels.select_rows(old_values.data(), keys.size(), wanted, 0, positions.data(),
                               selected.data());
  };
  Row* const first_rows = ids.first_rows + (ids.next - ids.first);
  ids.next = kernels.two_slot->assign_list_ids(args_, slots_.data(), keys.data(), keys.size(),
                                               {ids.first, ids.next, old_values.data(), values});
  // An old value below the first id is the first row of a key that has just got its list.
  std::copy_n(selected.begin(), select({0, ids.first}), first_rows);

  const std::span<const Row> overflowed(positions.data(), select(all_misses));
  if (overflow_) {
    std::ranges::transform(overflowed, unresolved, [](Row i) { return static_cast<u16>(i); });
    return overflowed.size();
  }
  for (const Row i : overflowed) {
    Row& value = stash_.value_of(keys[i]);
    values[i] = value = ids.assign(value);
  }
  assert(ids.next <= TwoSlotArgs::values_in(args_.buckets));
  return 0;
}

TableSize TwoSlotTable::size() const {
  return {keys_, slots_.bytes() + stash_.bytes() + (overflow_ ? overflow_->size().bytes : 0)};
}

// To its users this is a line table with a first level in front.
TableStats TwoSlotTable::stats() const {
  const TableStats rest = overflow_ ? overflow_->stats() : TableStats{};
  return {size().bytes,
          Layout::line,
          keys_,
          args_.buckets,
          slots_.size() + stash_.slots() + rest.slots,
          std::max(fullest_bucket(), rest.largest_bucket),
          draws_};
}

size_t TwoSlotTable::fullest_bucket() const {
  for (size_t second = 1; second < slots_.size(); second += 2) {
    if (slots_[second] != 0) return 2;
  }
  return at_most(keys_, 1);
}

void TwoSlotTable::write(Writer& writer) const {
  for (const u64 field : {args_.hash.a, args_.hash.b, u64{keys_}, u64{draws_},
                          u64{overflow_ != nullptr}, u64{stash_.entries().size()}})
    writer.field(field);
  for (const auto [key, value] : stash_.entries()) {
    writer.field(key);
    writer.field(value);
  }
  writer.array(slots_);
  if (overflow_) overflow_->write(writer);
}

// No slot is used as an address, and a lookup rejects a value past the limit, so any bytes are
// safe.
TwoSlotTable TwoSlotTable::read(Reader& reader, size_t value_limit) {
  TwoSlotTable table;
  table.args_.hash.a = reader.field();
  table.args_.hash.b = reader.field();
  table.keys_ = reader.field("the number of keys", 0, value_limit);
  table.draws_ = reader.field();
  const bool has_overflow = reader.field("the overflow", 0, 1) != 0;
  std::vector<Entry> stashed(reader.field("the stash", 0, at_most(Stash::max_keys, value_limit)));
  for (auto& [key, value] : stashed) {
    key = reader.field();
    value = static_cast<Row>(reader.field("a row in the stash", 0, value_limit - 1));
  }
  KeyedRows repeats(nullptr);
  table.stash_.assign(stashed, repeats, Seed::random());
  reader.require(repeats.size() == 0, "the stash");
  table.set_slots(reader.array<u64>("the number of slots", TwoSlotArgs::slots_per_line,
                                    2 * TwoSlotArgs::max_buckets),
                  value_limit);
  reader.require(table.slots_.size() % TwoSlotArgs::slots_per_line == 0 &&
                     value_limit <= TwoSlotArgs::values_in(table.args_.buckets),
                 "the number of slots");
  if (has_overflow)
    table.overflow_ = std::make_shared<Overflow>(Overflow::read(reader, value_limit));
  return table;
}

}  // namespace hashlane::detail
