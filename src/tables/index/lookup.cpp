// An Index's batch lookups. Each batch of up to lookup_batch keys goes through these steps.
//
// 1. If the front filter is ready, the batch's first few keys are tested against it. When few of
//    them pass, the whole batch is filtered, and only the keys that pass go on. The table
//    keeps nothing of this choice.
// 2. The keys are brought to the width of the table, and its kernel looks them up.
// 3. The kernel lists the misses that may be in the table's overflow. Those keys are gathered and
//    looked up there, and so on down the chain. There are at most three tables.
// 4. If the filter has not been filled yet and the batch's first keys nearly all missed, the
//    whole batch counts towards filling it. All the probes of a table share that count.
#include "core/paths.hpp"
#include "tables/filter/scalar.hpp"
#include "tables/index/index.hpp"

namespace hashlane::detail {

namespace {

/// How many keys are gathered or widened at a time. The buffers for them are on the stack.
constexpr size_t gathered_keys = 512;

/// A kernel takes longer to start than this many single lookups do.
constexpr size_t min_keys_for_kernel = 3;

union KeyBuffer {
  u64 wide[gathered_keys];
  u32 narrow[2 * gathered_keys];
};

}  // namespace

size_t Index::hits_in_sample(std::span<const Row> values) {
  u32 hits = 0;
  for (const Row value : values.first(at_most(values.size(), tuning().filter_sample_keys)))
    hits += value != no_row ? 1 : 0;
  return hits;
}

template <class Key>
size_t Index::select_passing(const Key* keys, size_t count, u16* positions) const {
  assert(count <= lookup_batch && filter_.ready() != nullptr);
  const FilterKernels& kernels = *active_kernels().front_filter;
  if constexpr (sizeof(Key) == 4) {
    return kernels.select32(*filter_.ready(), keys, count, positions);
  } else {
    return kernels.select64(*filter_.ready(), keys, count, positions);
  }
}

template <class Key>
bool Index::prefers_filter(const Key* keys, size_t count, Need need) const {
  const size_t sample = tuning().filter_sample_keys;
  if (count < 2 * sample || filter_.ready() == nullptr) return false;
  // A direct table answers membership from the very bitmap that is its filter.
  if (layout_ == IndexLayout::direct && need == Need::membership) return false;
  assert(sample <= padding);
  // The sampling kernel holds up the lookups behind it until its keys arrive from memory. These few
  // scalar tests do not. On a Zen 5 they gain 1.13 for a join of 5M dense keys in which every probe
  // hits, and which is fed 2,048 rows at a time.
  const auto passes = [filter = filter_.ready()](u64 key) { return scalar::passes(*filter, key); };
  if (std::count_if(keys, keys + 4, passes) == 4) return false;
  u16 positions[2 * padding];
  if (select_passing(keys, sample, positions) > max_passing_in_sample_) return false;
  log_path(Path::filtered_lookup);
  return true;
}

template <class Key>
[[gnu::noinline]] size_t Index::find_in_first_table(const Key* keys, size_t count, Row* values,
                                                    Need need, u16* unresolved) const {
  const Kernels& kernels = active_kernels();
  const bool have_table_form = sizeof(Key) == 8 ? !is_narrow_ : is_narrow_ && base_ == 0;
  if (have_table_form) return table_->find(kernels, keys, count, values, need, unresolved);

  alignas(cache_line) KeyBuffer converted;
  const size_t step = is_narrow_ ? std::size(converted.narrow) : std::size(converted.wide);
  size_t listed = 0;
  for (size_t first = 0; first < count; first += step) {
    const size_t size = at_most(count - first, step);
    if (!is_narrow_) {
      std::copy_n(keys + first, size, converted.wide);
    } else if constexpr (sizeof(Key) == 8) {
      kernels.narrow_keys(base_, absent_key_, keys + first, size, converted.narrow);
    } else {
      for (size_t i = 0; i < size; ++i)
        converted.narrow[i] = static_cast<u32>(table_key(keys[first + i]));
    }
    const size_t more =
        table_->find(kernels, &converted, size, values + first, need, unresolved + listed);
    for (u16& position : std::span(unresolved + listed, more)) position += static_cast<u16>(first);
    listed += more;
  }
  return listed;
}

// Looks up the keys at these positions in `first` and the tables behind it. It overwrites
// `positions`.
template <class Key>
[[gnu::noinline]] void Index::resolve(const Table& first, const Key* keys, std::span<u16> positions,
                                      Row* values, Need need) const {
  const Kernels& kernels = active_kernels();
  alignas(cache_line) KeyBuffer gathered;
  alignas(cache_line) Row found[gathered_keys];
  u16 unresolved[gathered_keys + padding];
  for (const Table* table = &first; table != nullptr; table = table->overflow()) {
    if (positions.size() < min_keys_for_kernel) {
      for (const u16 i : positions) values[i] = table->find(table_key(keys[i]));
      return;
    }
    size_t left = 0;
    for (size_t start = 0; start < positions.size(); start += gathered_keys) {
      const u16* const some = &positions[start];
      const size_t count = at_most(positions.size() - start, gathered_keys);
      if (table->is_narrow()) {
        for (size_t i = 0; i < count; ++i)
          gathered.narrow[i] = static_cast<u32>(table_key(keys[some[i]]));
      } else {
        for (size_t i = 0; i < count; ++i) gathered.wide[i] = table_key(keys[some[i]]);
      }
      const size_t more = table->find(kernels, &gathered, count, found, need, unresolved);
      for (size_t i = 0; i < count; ++i) values[some[i]] = found[i];
      for (size_t i = 0; i < more; ++i) positions[left++] = some[unresolved[i]];
    }
    positions = positions.first(left);
  }
}

template <class Key>
[[gnu::noinline]] void Index::find_unfiltered(const Key* keys, size_t count, Row* values,
                                              Need need) const {
  assert(count <= lookup_batch);
  BatchPositions unresolved;
  const size_t left = find_in_first_table(keys, count, values, need, unresolved.data());
  if (const Table* const overflow = table_->overflow(); overflow != nullptr && left != 0)
    resolve(*overflow, keys, {unresolved.data(), left}, values, need);

  const size_t sample = tuning().filter_sample_keys;
  if (count < 2 * sample || !filter_.is_pending()) return;
  // The margin keeps a sample's noise from filling a filter that few batches would use.
  if (2 * hits_in_sample({values, count}) <= max_passing_in_sample_)
    filter_.count_missing_batch(count, *table_, base_);
}

template <class Key>
[[gnu::noinline]] void Index::find_filtered(const Key* keys, size_t count, Row* values,
                                            Need need) const {
  BatchPositions passed;
  const size_t kept = select_passing(keys, count, passed.data());
  std::fill_n(values, count, no_row);
  resolve(*table_, keys, {passed.data(), kept}, values, need);
}

template <class Key>
void Index::find(const Key* keys, size_t count, Row* values, Need need) const {
  for (size_t first = 0; first < count; first += lookup_batch) {
    const size_t size = at_most(count - first, lookup_batch);
    if (prefers_filter(keys + first, size, need)) {
      find_filtered(keys + first, size, values + first, need);
    } else {
      find_unfiltered(keys + first, size, values + first, need);
    }
  }
}

template void Index::find(const u32*, size_t, Row*, Need) const;
template void Index::find(const u64*, size_t, Row*, Need) const;
template bool Index::prefers_filter(const u32*, size_t, Need) const;
template bool Index::prefers_filter(const u64*, size_t, Need) const;
template size_t Index::select_passing(const u32*, size_t, u16*) const;
template size_t Index::select_passing(const u64*, size_t, u16*) const;
template void Index::find_filtered(const u32*, size_t, Row*, Need) const;
template void Index::find_filtered(const u64*, size_t, Row*, Need) const;
template void Index::find_unfiltered(const u32*, size_t, Row*, Need) const;
template void Index::find_unfiltered(const u64*, size_t, Row*, Need) const;

}  // namespace hashlane::detail
