// Builds a two-slot table.
//
// 1. Draw a hash function, clear the slots, and insert the rows in order. A row takes a free slot
//    in its bucket, unless the bucket already has its key. Then it is a repeat. If the bucket is
//    full of other keys, the row is set aside for the overflow.
// 2. At intervals, judge the repeats so far. Each key that repeats will need a further value, for
//    its list, and a table of m buckets can hold only values below about m. Unless a sample has
//    shown repeats, the table starts with values to spare for about 4% of the rows. If more are
//    likely, the attempt starts again with enough buckets for all the repeats that the plan allows.
//    If even those seem too few, the build gives up, and the join takes its next plan.
// 3. If far more rows overflow than random keys would, draw again. Otherwise they go into the
//    stash, or into a line table if they are too many for that. Either one reports its own repeats.
#include "core/paths.hpp"
#include "tables/two_slot/halves.hpp"
#include "tables/two_slot/sizes.hpp"
#include "tables/two_slot/table.hpp"

namespace hashlane::detail {

class TwoSlotTable::Builder {
 public:
  Builder(TwoSlotTable& table, const KeySource& keys, Repeats& repeats, const BuildContext& context)
      : table_(table),
        keys_(keys),
        repeats_(repeats),
        context_(context),
        for_lines_(context.budget) {}

  /// Returns false if too many rows repeat a key.
  bool build() {
    // Buckets for list ids are added only on signs of repeats, so distinct keys stay within 20
    // bytes each.
    allocate(repeats_.are_expected ? repeats_.limit : 0);
    Draws draws(context_.seed, Purpose::two_slot_layout);
    while (true) {
      table_.args_.hash = draw_affine<u64>(draws.begin());
      // The overflow table takes any keys, so after a few draws any amount of overflow is accepted.
      const Outcome outcome =
          attempt(draws.count() < max_draws ? tolerated_overflow() : keys_.rows);
      if (outcome == Outcome::built) break;
      if (outcome == Outcome::too_many_repeats) return false;
      if (outcome == Outcome::needs_more_buckets) allocate(repeats_.limit);
    }
    table_.keys_ = keys_.keyed_rows - repeats_.found.size();
    table_.draws_ = draws.count();
    return true;
  }

 private:
  enum class Outcome { built, too_much_overflow, needs_more_buckets, too_many_repeats };
  static constexpr u32 max_draws = 12;
  static constexpr size_t min_repeats_to_extrapolate = 4;

  void allocate(size_t expected_repeats) {
    const bool makes_lists = !context_.membership_only;
    const size_t buckets =
        two_slot_buckets_for(keys_.keyed_rows, keys_.rows + (makes_lists ? expected_repeats : 0));
    table_.slots_ = {};
    table_.set_slots(Array<u64>(2 * buckets, context_.budget), keys_.rows);
    const size_t spare_values = TwoSlotArgs::values_in(buckets) - keys_.rows;
    repeat_capacity_ = makes_lists ? at_most(spare_values, repeats_.limit) : repeats_.limit;
  }

  size_t tolerated_overflow() const {
    return max_two_slot_overflow(keys_.keyed_rows, table_.args_.buckets);
  }

  Outcome attempt(size_t max_overflow) {
    stashed_ = 0;
    for_lines_.clear();
    repeats_.found.clear();
    const std::optional<Outcome> failure =
        suits_two_halves(keys_, context_) ? insert_on_two_threads() : insert_on_one_thread();
    if (failure) return *failure;
    if (for_lines_.size() > max_overflow) return Outcome::too_much_overflow;
    return for_lines_.size() != 0 ? build_overflow_lines() : build_stash();
  }

  /// The repeats are checked after about 256 rows, and again each time that number has doubled.
  size_t next_checkpoint(size_t done) const {
    const size_t first = keys_.rows < 1024 ? 128 : 256;
    const size_t next = std::max(2 * done, first);
    return 3 * next < keys_.rows ? next : keys_.rows;
  }

  /// How many repeats all the rows probably have. Scattered ones grow as the square of the rows
  /// read.
  size_t likely_repeats(size_t repeats, size_t done) const {
    return repeats * keys_.rows / done * keys_.rows / done;
  }

  /// Returns a failure if this many repeats among the first `done` rows end the attempt.
  ///
  /// Take 50,000 rows with a limit of 16,666 repeats. With 8 repeats among 2,048 rows, about 4,800
  /// are likely in all, so the table needs more buckets. With 41 among 512, the build gives up.
  std::optional<Outcome> check_repeats(size_t repeats, size_t done) const {
    if (repeats > repeat_capacity_) return failure_for(repeats);
    if (done == keys_.rows || repeats < min_repeats_to_extrapolate) return std::nullopt;
    const size_t likely = likely_repeats(repeats, done);
    // The square overestimates once a key has several rows, so the limit is stretched by a third.
    if (3 * likely > 4 * repeats_.limit) {
      // The build will probably fail, so more buckets would be wasted. But a few repeats that lie
      // side by side give as high an estimate, so it goes on while the repeats are sparse.
      if (repeats * tuning().max_rows_per_repeat_to_give_up > done)
        return Outcome::too_many_repeats;
      return std::nullopt;
    }
    // The estimate is rough and an early restart is cheap, so half of the capacity is enough.
    if (repeat_capacity_ < repeats_.limit && 2 * likely > repeat_capacity_)
      return Outcome::needs_more_buckets;
    return std::nullopt;
  }

  /// For a number of repeats that is over the capacity.
  Outcome failure_for(size_t repeats) const {
    return repeats > repeats_.limit ? Outcome::too_many_repeats : Outcome::needs_more_buckets;
  }

  std::optional<Outcome> insert_on_one_thread() {
    KeyedRows& found = repeats_.found;
    context_.fill(table_.slots_.data(), table_.slots_.size(), u64{0});
    for (size_t done = 0; done != keys_.rows;) {
      const size_t first = std::exchange(done, next_checkpoint(done));
      keys_.read({first, done}, [&](const KeyBlock& block) {
        if (found.size() <= repeat_capacity_) insert(block);
      });
      if (const std::optional<Outcome> failure = check_repeats(found.size(), done)) return failure;
      if (found.size() >= min_repeats_to_extrapolate &&
          likely_repeats(found.size(), done) <= repeat_capacity_)
        found.make_room(likely_repeats(found.size(), done) - found.size());
    }
    return std::nullopt;
  }

  std::optional<Outcome> insert_on_two_threads() {
    RejectedRows rejected =
        fill_in_halves(table_.args_, table_.slots_.data(), keys_, repeat_capacity_, context_);
    repeats_.found = std::move(rejected.repeats);
    if (rejected.overflow.size() > Stash::max_keys) {
      for_lines_ = std::move(rejected.overflow);
    } else {
      for (; stashed_ < rejected.overflow.size(); ++stashed_)
        for_stash_[stashed_] = {rejected.overflow.keys[stashed_], rejected.overflow.rows[stashed_]};
    }
    // The repeats are judged at the same checkpoints as on one thread, so the table is the same.
    for (size_t done = 0; done != keys_.rows;) {
      done = next_checkpoint(done);
      if (const std::optional<Outcome> failure =
              check_repeats(repeats_.found.count_before(done), done))
        return failure;
    }
    return std::nullopt;
  }

  void insert(const KeyBlock& block) {
    std::array<u16, block_rows + 8> repeats;
    std::array<u16, block_rows + 8> overflows;
    const RejectedPositions ends =
        kernels_.insert(table_.args_, table_.slots_.data(), block.keys, block.rows, block.count,
                        {repeats.data(), overflows.data()});
    if (ends.repeats != repeats.data()) repeats_.found.add(block, {repeats.data(), ends.repeats});
    set_aside(block, {overflows.data(), ends.overflows});
  }

  /// Overflowing rows wait in `for_stash_`. Once they are too many for it, all go to `for_lines_`.
  void set_aside(const KeyBlock& block, std::span<const u16> positions) {
    if (for_lines_.size() == 0) {
      if (stashed_ + positions.size() <= Stash::max_keys) {
        for (const u16 i : positions) for_stash_[stashed_++] = {block.keys[i], block.rows[i]};
        return;
      }
      for_lines_.make_room(tolerated_overflow());
      for (const auto [key, row] : std::span(for_stash_).first(stashed_)) for_lines_.add(key, row);
    }
    for_lines_.add(block, positions);
  }

  Outcome build_stash() {
    if (stashed_ != 0) log_path(Path::stash);
    table_.stash_.assign({for_stash_.data(), stashed_}, repeats_.found, context_.seed);
    if (repeats_.found.size() <= repeat_capacity_) return Outcome::built;
    table_.stash_ = {};
    return failure_for(repeats_.found.size());
  }

  Outcome build_overflow_lines() {
    log_path(Path::overflow_lines);
    assert(repeats_.found.size() <= repeat_capacity_);
    Repeats more{repeat_capacity_ - repeats_.found.size(), KeyedRows(context_.budget)};
    std::optional<Overflow> overflow = Overflow::build_overflow(
        KeySubset(for_lines_, keys_.rows), keys_.rows + repeat_capacity_, more, context_);
    if (!overflow) return failure_for(repeat_capacity_ + 1);
    table_.overflow_ = std::make_shared<Overflow>(std::move(*overflow));
    repeats_.found.append(std::move(more.found));
    return Outcome::built;
  }

  const TwoSlotKernels& kernels_ = *active_kernels().two_slot;
  TwoSlotTable& table_;
  const KeySource& keys_;
  Repeats& repeats_;
  const BuildContext& context_;
  /// How many repeats these buckets have values for. It is at most the plan's limit.
  size_t repeat_capacity_ = 0;
  std::array<Entry, Stash::max_keys> for_stash_;
  size_t stashed_ = 0;
  KeyedRows for_lines_;
};

std::shared_ptr<TwoSlotTable> TwoSlotTable::build(const KeySource& keys, Repeats& repeats,
                                                  const BuildContext& context) {
  if (suits_two_halves(keys, context) && keys.computes_hashes() && keys.keyed_rows == keys.rows) {
    // Both threads read every key, so compute the fingerprints once, first.
    Array<u64> computed(keys.rows, context.budget);
    context.in_parallel(keys.rows, [&](Task task) {
      keys.read(task.of(keys.rows), [&](const KeyBlock& block) {
        std::copy_n(block.keys, block.count, &computed[block.rows[0]]);
      });
    });
    return build(KeyArray(std::span<const u64>(computed), context), repeats, context);
  }
  auto table = std::make_shared<TwoSlotTable>();
  if (!Builder(*table, keys, repeats, context).build()) return nullptr;
  return table;
}

}  // namespace hashlane::detail
