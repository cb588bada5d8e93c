// Builds a twin table of keys that repeat, in the one pass that also groups their rows. A key that
// takes a slot gets the next number as its value, and its later rows read that number there. The
// keys that overflow are numbered apart, and come last.
#include "tables/common/key_numbers.hpp"
#include "tables/twin/sizes.hpp"
#include "tables/twin/table.hpp"

namespace hashlane::detail {

class Twin::Numberer {
 public:
  Numberer(Twin& table, const KeySource& keys, Numbering& numbering, List<u64>& distinct,
           const BuildContext& context)
      : table_(table),
        keys_(keys),
        numbering_(numbering),
        distinct_(distinct),
        context_(context),
        others_(context.budget) {}

  bool build() {
    const size_t buckets = twin_buckets_for(keys_.live / 2, most_keys());
    table_.set_shape(Array<u64>(2 * buckets, context_.budget), TwinArgs::values_in(buckets));
    Draws draws(context_.seed, Purpose::twin_layout);
    do {
      if (!fill(draw_affine<u64>(draws.begin()))) {
        distinct_.truncate(0);
        return false;
      }
    } while (suits(count()) && others_.size() > most_twin_overflow(count(), buckets) &&
             draws.count() < most_twin_draws);
    numbering_.keys = count();
    number_others();
    if (!suits(count())) {
      for (const KeyNumbers::Entry& other : others_.entries()) distinct_.push_back(other.key);
      return false;
    }
    table_.keys_ = count();
    table_.draws_ = draws.count();
    table_.args_.value_limit = static_cast<u32>(count());
    table_.reserve_filter(context_.budget);
    build_overflow();
    return true;
  }

 private:
  /// Until they are all counted, the keys that overflow have the numbers from here on.
  static constexpr i32 first_other = 1 << 30;

  size_t count() const { return in_slots_ + others_.size(); }

  /// A little more than a build by key expects. The buckets then take under 12 bytes a row.
  size_t most_keys() const { return keys_.live * 18 / 25; }

  /// Whether the table is tiny, or at most twice as large as this many keys need.
  bool suits(size_t keys) const { return 25 * keys >= 12 * most_keys() || keys_.live <= 32; }

  bool fill(Affine<u64> hash) {
    table_.start_over(hash, context_);
    in_slots_ = 0;
    others_.clear();
    distinct_.truncate(0);
    const size_t limit = table_.args_.value_limit;
    numbering_.note(keys_, context_, [&](const KeyBlock& block, u32* numbers) {
      if (count() <= limit) add(block, numbers);
    });
    return count() <= limit;
  }

  Row number(const u64* keys, size_t count, u32* numbers) {
    return kernels_.in_twins->number(table_.args_, table_.slots_.data(), keys, count, in_slots_,
                                     numbers);
  }

  /// Equal keys that lie side by side would take the kernel's slow way, one at a time.
  static bool has_runs(const KeyBlock& block) {
    size_t equal = 0;
    for (size_t i = 1; i < at_most(block.count, 32); ++i)
      equal += block.keys[i] == block.keys[i - 1] ? 1 : 0;
    return equal >= 3;
  }

  Row number_runs(const KeyBlock& block, u32* numbers) {
    WordArray keys;
    RowArray of_run;
    u32 run = 0;
    u64 last = block.keys[0];
#pragma GCC unroll 4
    for (size_t i = 0, count = block.count; i < count; ++i) {
      run += std::exchange(last, block.keys[i]) != block.keys[i] ? 1 : 0;
      keys[run] = last;
      numbers[i] = run;
    }
    const Row next = number(keys.data(), run + 1, of_run.data());
#pragma GCC unroll 4
    for (u32& number : std::span(numbers, block.count)) number = of_run[number];
    return next;
  }

  void add(const KeyBlock& block, u32* numbers) {
    const Row first = in_slots_;
    in_slots_ =
        has_runs(block) ? number_runs(block, numbers) : number(block.keys, block.count, numbers);
    RowArray positions;
    RowArray own;
    const auto select = [&](RowSet wanted) {
      return kernels_.select_rows(numbers, block.count, wanted, 0, positions.data(), own.data());
    };
    if (in_slots_ != first && !suits(in_slots_)) {
      distinct_.extend(in_slots_ - first);
      u64* const keys = distinct_.data();
      for (size_t i = 0, count = select({first, in_slots_ - first}); i < count; ++i)
        keys[own[i]] = block.keys[positions[i]];
    }
    const size_t overflows = select(all_misses);
    if (overflows == 0) return;
    WordArray keys;
    for (size_t i = 0; i < overflows; ++i) keys[i] = block.keys[positions[i]];
    others_.add(keys.data(), overflows, own.data());
    for (size_t i = 0; i < overflows; ++i) numbers[positions[i]] = first_other + own[i];
  }

  void number_others() {
    if (others_.size() == 0) return;
    const u32 shift = first_other - in_slots_;
    for (u32& number : numbering_.of_row)
      number -= static_cast<i32>(number) >= first_other ? shift : 0;
  }

  void build_overflow() {
    Row number = in_slots_;
    KeyedRows others(context_.budget);
    if (others_.size() <= Stash::most_keys) {
      std::array<Stash::Entry, Stash::most_keys> entries;
      for (size_t i = 0; i < others_.size(); ++i) entries[i] = {others_.entries()[i].key, number++};
      return table_.stash_.assign({entries.data(), others_.size()}, others, context_.seed);
    }
    others.make_room(others_.size());
    for (const KeyNumbers::Entry& other : others_.entries()) others.add(other.key, number++);
    Repeats none{0, KeyedRows(context_.budget)};
    table_.overflow_ = std::make_shared<Overflow>(
        Overflow::build(SomeRows(others, count()), 0, none, context_, count()).value());
  }

  const Kernels& kernels_ = active_kernels();
  Twin& table_;
  const KeySource& keys_;
  Numbering& numbering_;
  List<u64>& distinct_;
  const BuildContext& context_;
  Row in_slots_ = 0;
  KeyNumbers others_;
};

std::shared_ptr<Twin> Twin::number(const KeySource& keys, Numbering& numbering, List<u64>& distinct,
                                   const BuildContext& context) {
  auto table = std::make_shared<Twin>();
  if (!Numberer(*table, keys, numbering, distinct, context).build()) table.reset();
  return table;
}

}  // namespace hashlane::detail
