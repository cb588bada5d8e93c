#include "join/probe_lookup.hpp"

#include "core/paths.hpp"

namespace hashlane::detail {

size_t ProbeLookup::look_up(const JoinState& table, ColumnList keys, Range rows,
                            const Row* selection, Need need, Misses misses) {
  const std::optional<CodesInPlace> codes =
      selection == nullptr ? table.codec.codes_in_place(keys) : std::nullopt;
  size_t size = count_ = at_most(rows.size(), block_rows);
  is_in_place_ = codes.has_value();
  is_filtered_ = false;
  if (codes && codes->wide) {
    size = find_in_place(table.index,
                         std::span(static_cast<const u64*>(codes->data) + rows.begin, rows.size()),
                         need, misses);
  } else if (codes) {
    size = find_in_place(table.index,
                         std::span(static_cast<const u32*>(codes->data) + rows.begin, rows.size()),
                         need, misses);
  } else if (keys.size() == 1 && !table.codec.is_exact() && DictionaryCache::suits(keys[0])) {
    log_path(Path::dictionary_cache);
    const auto find_rows = [&](const BlockRows& uncached, Row* found) {
      find_encoded(table, keys, uncached, Need::value, found);
    };
    fingerprint_->dictionary.find(keys[0], {rows.begin, size, selection}, values(),
                                  buffers_.encoding.dictionary, find_rows);
  } else {
    find_encoded(table, keys, {rows.begin, size, selection}, need, values());
  }
  std::fill_n(values() + count_, padding, no_row);
  if (codes && may_have_nulls(keys[0])) drop_nulls(keys[0], rows.begin);
  return size;
}

template <class Key>
bool ProbeLookup::uses_filter(const Index& index, std::span<const Key> keys, Need need) const {
  return !last_batch_had_many_hits_ && index.prefers_filter(keys.data(), keys.size(), need);
}

template <class Key>
void ProbeLookup::find_unfiltered(const Index& index, std::span<const Key> keys, Row* values,
                                  Need need) {
  index.find_unfiltered(keys.data(), keys.size(), values, need);
  last_batch_had_many_hits_ = index.has_many_hits({values, keys.size()});
}

// A call to the index ends with the keys that overflowed. One block has too few of those to hide
// their cache misses, so it gets a whole batch.
template <class Key>
size_t ProbeLookup::find_in_place(const Index& index, std::span<const Key> keys, Need need,
                                  Misses misses) {
  count_ = at_most(keys.size(), lookup_batch);
  if (!uses_filter(index, keys.first(count_), need)) {
    find_unfiltered(index, keys.first(count_), values(), need);
  } else if (misses == Misses::needed) {
    index.find_filtered(keys.data(), count_, values(), need);
  } else {
    return list_filtered_hits(index, keys, need);
  }
  return count_;
}

// For the same reason, batches are filtered until enough keys have passed.
template <class Key>
size_t ProbeLookup::list_filtered_hits(const Index& index, std::span<const Key> keys, Need need) {
  u16* const offsets = buffers_.in_place.offsets.data();
  const size_t max_rows = at_most(keys.size(), size_t{1} << 16);  // An offset has 16 bits.
  size_t rows = 0;
  size_t kept = 0;
  size_t batch = at_most(max_rows, lookup_batch);
  do {
    const size_t passed = index.select_passing(&keys[rows], batch, offsets + kept);
    for (size_t i = kept; rows != 0 && i < kept + passed; ++i) offsets[i] += static_cast<u16>(rows);
    kept += passed;
    rows += batch;
    batch = at_most(max_rows - rows, (lookup_batch - kept) / padding * padding);
  } while (kept < block_rows * 3 / 4 && index.prefers_filter(keys.data() + rows, batch, need));

  auto* const passed_keys = reinterpret_cast<Key*>(codes_.data());
  for_each_block(kept, [&](const BlockRows& block) {
    for (size_t i = 0; i < block.count; ++i) passed_keys[i] = keys[offsets[block.first + i]];
    index.find_unfiltered(passed_keys, block.count, values() + block.first, need);
  });
  count_ = kept;
  is_filtered_ = true;
  return rows;
}

// The index has looked up whatever lies under the NULLs.
void ProbeLookup::drop_nulls(const ColumnData& column, size_t first) {
  Row* const found = values();
  if (const u16* const rows = offsets()) {
    for (size_t i = 0; i < count_; ++i)
      found[i] |= -Row{!is_valid(column.validity, first + rows[i])};
    return;
  }
  for_each_block({first, first + count_}, nullptr, [&](const BlockRows& block) {
    active_kernels().drop_rows(read_nulls(column, block).bytes(), block.count,
                               found + (block.first - first));
  });
}

void ProbeLookup::find_encoded(const JoinState& table, ColumnList keys, const BlockRows& block,
                               Need need, Row* values) {
  const KeyCodec& codec = table.codec;
  BlockBits cannot_match = codec.unmatchable_nulls(keys, block);
  if (codec.is_exact()) {
    cannot_match |= codec.pack_codes(keys, block, codes_);
  } else {
    codec.fingerprint_codes(keys, block, codes_, fingerprint_->keys);
  }
  // A fingerprint's hit is checked against the record that its value names.
  const Need of_index = codec.is_exact() ? need : Need::value;
  const std::span<const u64> codes(codes_.data(), block.count);
  if (uses_filter(table.index, codes, of_index)) {
    table.index.find_filtered(codes.data(), codes.size(), values, of_index);
  } else {
    find_unfiltered(table.index, codes, values, of_index);
  }
  std::fill(values + block.count, values + block.padded(), no_row);
  if (cannot_match.any()) active_kernels().drop_rows(cannot_match.bytes(), block.count, values);
  if (!codec.is_exact()) table.keys.verify(keys, block, values, fingerprint_->keys);
}

}  // namespace hashlane::detail
