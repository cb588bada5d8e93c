#include "tables/index/front_filter.hpp"

#include "core/paths.hpp"
#include "tables/filter/scalar.hpp"

namespace hashlane::detail {

namespace {

/// The manual promises that this many distinct keys, or more, take at most 20 bytes each.
constexpr size_t min_keys_with_size_promise = 100'000;
constexpr size_t promised_bytes_per_key = 20;
/// What a JoinTable takes beside its index.
constexpr size_t bookkeeping_bytes = 4096;

size_t derived_filter_words(TableSize table) {
  // A damaged file may claim more keys than its table could hold.
  const size_t keys = at_most(table.keys, table.bytes / sizeof(Row));
  size_t bytes =
      std::max(keys * tuning().filter_bytes_per_key,
               at_most(keys * tuning().small_filter_bytes_per_key, tuning().small_filter_bytes));
  if (keys >= min_keys_with_size_promise) {
    // A table that is too large for the promise anyway still gets one byte per key.
    const size_t promised = keys * promised_bytes_per_key;
    bytes = at_most(bytes,
                    std::max(promised - at_most(table.bytes + bookkeeping_bytes, promised), keys));
  }
  return std::clamp<size_t>(bytes / sizeof(u32), 1, low32 / 32);
}

bool fits_bitmap(KeyBounds bounds, size_t words) {
  return bounds.is_narrow && bounds.span < 32 * words;
}

/// Reads the keys until it is clear whether they fit a bitmap of this many words. A hash table
/// gives them in random order, so if they do not, the first few usually show it.
KeyBounds find_bounds(const Table& table, size_t words) {
  // The ranges are of distances from the first key, which is put in the middle of the numbers.
  constexpr u64 middle = u64{1} << 63;
  const auto range_of = active_kernels().range_of;
  std::optional<u64> first_key;
  WordRange whole{middle, middle};
  WordRange low_halves{middle, middle};
  KeyBounds bounds{true, 0, 1};
  for_each_in_chain(table, [&](std::span<const u64> keys, const Row* /*values*/) {
    if (!first_key) first_key = keys[0];
    const Integers some{keys.data(), Integers::Type::word};
    whole.include(range_of(some, keys.size(), middle - *first_key, 0));
    low_halves.include(range_of(some, keys.size(), middle - (*first_key << 32), 32));
    bounds = {whole.greatest - whole.least <= low32,
              *first_key - ((middle - low_halves.least) >> 32),
              ((low_halves.greatest - low_halves.least) >> 32) + 1};
    return fits_bitmap(bounds, words);
  });
  return bounds;
}

FilterArgs fill_bitmap(const Table& table, KeyBounds bounds, u32* words) {
  log_path(Path::bitmap_filter_fill);
  const FilterArgs filter{
      FilterArgs::Form::bitmap, static_cast<u32>(bounds.span), words, {1, -bounds.least}};
  std::fill_n(words, filter.size / 32 + 1, 0);
  for_each_in_chain(table, [&](std::span<const u64> keys, const Row* /*values*/) {
    for (const u64 key : keys) {
      const scalar::FilterAddress address = scalar::bitmap_address(filter, key);
      words[address.word] |= address.bits;
    }
    return true;
  });
  return filter;
}

/// Adds the keys of `first`, and of the overflow behind it, to a hashed filter's words.
void add_keys(const Table& first, const FilterArgs& filter, u32* words) {
  const Kernels& kernels = active_kernels();
  const bool is_narrow = filter.form == FilterArgs::Form::narrow_hash;
  const auto add = is_narrow ? kernels.front_filter->add_narrow : kernels.front_filter->add_wide;
  const Affine<u64> to_top = is_narrow ? Affine<u64>{filter.hash.a << 32, 0} : filter.hash;
  for_each_in_chain(first, [&](std::span<const u64> keys, const Row* /*values*/) {
    u64 hashes[entries_per_visit];
    kernels.affine_hashes(to_top, keys.data(), keys.size(), hashes);
    add(words, filter.size, hashes, keys.size());
    return true;
  });
}

// The hash is fixed. Keys that were chosen against it would all pass, and the filter would not be
// used.
FilterArgs fill_hashed(const Table& table, FilterArgs::Form form, std::span<u32> words) {
  log_path(Path::hashed_filter_fill);
  const FilterArgs filter{
      form, static_cast<u32>(words.size()), words.data(), {0xD6E8FEB86659FD93, 0}};
  std::ranges::fill(words, 0);
  add_keys(table, filter, words.data());
  return filter;
}

/// Turns a filter over keys less `base` into one over the keys themselves.
FilterArgs add_base(FilterArgs filter, u64 base) {
  filter.hash.b -= filter.hash.a * base;
  return filter;
}

}  // namespace

FrontFilter::FrontFilter(const Table& table, u64 base, std::optional<KeyBounds> bounds,
                         const std::shared_ptr<Budget>& budget)
    : bounds_(bounds) {
  if (const std::optional<FilterArgs> stored = table.stored_filter()) {
    args_ = add_base(*stored, base);
    is_ready_ = true;
    return;
  }
  words_ = Array<u32>(derived_filter_words(table.size()), budget);
}

void FrontFilter::count_missing_batch(size_t lookups, const Table& table, u64 base) const noexcept {
  // Slots can only give a wide hashed filter, and the other forms are quicker to test.
  const std::optional<FilterArgs> from_slots =
      bounds_ && !bounds_->is_narrow ? table.filter_from_slots(words_) : std::nullopt;
  const size_t threshold =
      table.size().keys * (from_slots ? tuning().misses_per_key_before_filter_from_slots
                                      : tuning().misses_per_key_before_filter);
  const size_t before = __atomic_fetch_add(&misses_, lookups, __ATOMIC_RELAXED);
  if (before > threshold || before + lookups <= threshold) return;
  if (from_slots) fill_from_slots(table, *from_slots);
  args_ = add_base(from_slots ? *from_slots : fill_from_keys(table), base);
  __atomic_store_n(&is_ready_, true, __ATOMIC_RELEASE);
}

void FrontFilter::fill_from_slots(const Table& table, const FilterArgs& filter) const {
  log_path(Path::filter_fill_from_slots);
  table.fill_from_slots({words_.data(), filter.size});
  if (const Table* const overflow = table.overflow()) add_keys(*overflow, filter, words_.data());
}

FilterArgs FrontFilter::fill_from_keys(const Table& table) const {
  const KeyBounds bounds = bounds_ ? *bounds_ : find_bounds(table, words_.size());
  if (fits_bitmap(bounds, words_.size())) return fill_bitmap(table, bounds, words_.data());

  const size_t bytes = std::max(table.size().keys * tuning().hashed_filter_bytes_per_key,
                                tuning().small_filter_bytes);
  const size_t size = std::clamp<size_t>(bytes / sizeof(u32), 1, words_.size());
  return fill_hashed(table,
                     bounds.is_narrow ? FilterArgs::Form::narrow_hash : FilterArgs::Form::wide_hash,
                     {words_.data(), size});
}

}  // namespace hashlane::detail
