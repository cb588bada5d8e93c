// KeyNumbers gives each key its number, and twin buckets remember it. So most rows take one vector
// lookup. Those that miss there, being new or having overflowed, go back to KeyNumbers. No number
// depends on the buckets' function, so it is one that nobody knows.
#include "tables/twin/few_keys.hpp"

#include "dispatch/kernels.hpp"
#include "tables/common/key_numbers.hpp"
#include "tables/twin/scalar.hpp"

namespace hashlane::detail {
namespace {

class RememberedNumbers {
 public:
  explicit RememberedNumbers(const BuildContext& context)
      : context_(context), numbers_(context.budget) {
    start_over(least_buckets);
  }

  void add(const KeyBlock& block, u32* numbers) {
    std::array<u16, block_rows + 8> unused;
    kernels_.in_twins->find(args_, block.keys, block.count, numbers, unused.data());
    RowArray positions;
    RowArray found;
    const size_t misses =
        kernels_.select_rows(numbers, block.count, all_misses, 0, positions.data(), found.data());
    if (misses == 0) return;
    WordArray keys;
    for (size_t i = 0; i < misses; ++i) keys[i] = block.keys[positions[i]];
    numbers_.add(keys.data(), misses, found.data());
    for (size_t i = 0; i < misses; ++i) numbers[positions[i]] = found[i];
    remember();
  }

  std::span<const KeyNumbers::Entry> entries() const { return numbers_.entries(); }

 private:
  static constexpr size_t least_buckets = 1024;
  /// Keys that come after these are full have few rows.
  static constexpr size_t most_buckets = size_t{1} << 18;
  /// At this load one key in 30 overflows.
  static constexpr size_t buckets_a_key = 2;

  void start_over(size_t buckets) {
    slots_ = {};
    slots_ = context_.filled(2 * buckets, u64{0});
    args_ = {slots_.data(), draw_affine<u64>(stream_), static_cast<u32>(buckets),
             static_cast<u32>(buckets / buckets_a_key)};
    remembered_ = 0;
  }

  void remember() {
    const size_t wanted = at_most(std::bit_ceil(buckets_a_key * numbers_.size()), most_buckets);
    if (wanted > args_.buckets) start_over(wanted);
    const Range news{remembered_, at_most(numbers_.size(), args_.value_limit)};
    for_each_block(news, nullptr, [&](const BlockRows& block) {
      WordArray keys;
      RowArray numbers;
      std::array<u16, block_rows + 8> unused;
      std::ranges::transform(entries().subspan(block.first, block.count), keys.begin(),
                             &KeyNumbers::Entry::key);
      kernels_.number_rows(static_cast<Row>(block.first), block.count, numbers.data());
      kernels_.in_twins->insert(args_, slots_.data(), keys.data(), numbers.data(), block.count,
                                {unused.data(), unused.data()});
    });
    remembered_ = news.end;
  }

  const Kernels& kernels_ = active_kernels();
  const BuildContext& context_;
  Stream stream_{Seed::random(), Purpose::grouping};
  KeyNumbers numbers_;
  Array<u64> slots_;
  TwinArgs args_{};
  size_t remembered_ = 0;
};

}  // namespace

Groups group_few_keys(const KeySource& keys, bool with_rows, const BuildContext& context) {
  RememberedNumbers numbers(context);
  Numbering numbering;
  if (with_rows) numbering.keep_rows(keys.rows, context);
  numbering.note(keys, context, [&](const KeyBlock& block, u32* own) { numbers.add(block, own); });
  numbering.keys = numbers.entries().size();
  Groups groups = with_rows ? Groups::sort(std::move(numbering), keys.live, context) : Groups{};
  groups.keys = Array<u64>(numbers.entries().size(), context.budget);
  std::ranges::transform(numbers.entries(), groups.keys.begin(), &KeyNumbers::Entry::key);
  return groups;
}

}  // namespace hashlane::detail
