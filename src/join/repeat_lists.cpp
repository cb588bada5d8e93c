// Lists are numbered stretch after stretch of the repeats. Where there are several tasks, each
// first counts the keys of its stretches, and so learns where its own lists start.
#include "join/repeat_lists.hpp"

#include <numeric>

#include "tables/common/key_numbers.hpp"
#include "tables/common/leaders.hpp"

namespace hashlane::detail {

namespace {

/// Listing a repeat takes about as long as building with this many rows does.
constexpr size_t weight = 3;

class RepeatLister {
 public:
  RepeatLister(Index& index, Repeats& repeats, const BuildContext& context)
      : index_(index),
        found_(repeats.found),
        context_(context),
        singles_(static_cast<Row>(index.value_limit())),
        whole_{0, found_.size()},
        stretches_(repeats.stretches.empty() ? std::span<const size_t>(whole_) : repeats.stretches),
        tasks_(at_most(context.tasks_for(weight * found_.size()), stretches_.size() - 1)),
        first_lists_(tasks_ + 1),
        // ListNumbers writes one past a task's first rows, so each has a place to spare.
        memory_(2 * found_.size() + tasks_, context.budget),
        first_rows_(memory_.data() + found_.size()) {}

  RepeatValues run(RowLists& lists) {
    if (tasks_ > 1) {
      context_.run(tasks_, [&](Task task) { first_lists_[task.index + 1] = count_keys(task); });
      std::partial_sum(first_lists_.begin(), first_lists_.end(), first_lists_.begin());
    }
    context_.run(tasks_, [&](Task task) { renumber(task); });
    const size_t count = first_lists_.back();
    const size_t listed = count + found_.rows.size();
    index_.set_value_limit(static_cast<Row>(singles_ + count));
    found_.keys = List<u64>(nullptr);
    for (size_t task = 1; task < tasks_; ++task) {
      std::memmove(first_rows_ + first_lists_[task], first_rows_ + first_lists_[task] + task,
                   (first_lists_[task + 1] - first_lists_[task]) * sizeof(Row));
    }

    Array<u32> starts(count + 1, context_.budget);
    Array<Row> rows = Groups::room_for_rows(listed, context_);
    context_.run(tasks_, [&](Task task) { fill(task, starts.data(), rows.data()); });
    starts[count] = static_cast<u32>(listed);
    lists = RowLists(singles_, std::move(starts), std::move(rows));
    return {std::move(memory_), {first_rows_, count}};
  }

 private:
  template <class Visit>
  void for_each_stretch(Task task, const Visit& visit) const {
    const Range own = task.of(stretches_.size() - 1);
    for (size_t i = own.begin; i < own.end; ++i) visit(Range{stretches_[i], stretches_[i + 1]});
  }

  size_t count_keys(Task task) const {
    Leaders leaders(context_.budget);
    KeyNumbers numbers(context_.budget);
    RowArray unused;
    size_t count = 0;
    for_each_stretch(task, [&](Range stretch) {
      // Leaders are quicker, but take memory for each row.
      const bool is_short = stretch.size() <= 16384;
      is_short ? leaders.start(stretch.size()) : numbers.clear();
      for_each_block(stretch, nullptr, [&](const BlockRows& block) {
        context_.cancel.check();
        const u64* const keys = &found_.keys[block.first];
        is_short ? leaders.add({keys, &found_.rows[block.first], block.count})
                 : numbers.add(keys, block.count, unused.data());
      });
      count += is_short ? leaders.count().size() : numbers.size();
    });
    return count;
  }

  void renumber(Task task) {
    ListNumbers lists{singles_, static_cast<Row>(singles_ + first_lists_[task.index]),
                      first_rows_ + task.index};
    for_each_stretch(task, [&](Range stretch) {
      lists = index_.renumber({found_.keys.data() + stretch.begin, stretch.size()}, lists,
                              memory_.data() + stretch.begin, context_.cancel);
    });
    if (tasks_ == 1) first_lists_[1] = lists.next - singles_;
    assert(lists.next == singles_ + first_lists_[task.index + 1]);
  }

  /// Each start is first the last place of its list, which is then filled backwards.
  void fill(Task task, u32* starts, Row* rows) const {
    const Range stretches = task.of(stretches_.size() - 1);
    const Range own{stretches_[stretches.begin], stretches_[stretches.end]};
    const Range lists{first_lists_[task.index], first_lists_[task.index + 1]};
    const Row* const values = memory_.data();
    const Row* const first_rows = first_rows_;
    const Row* const repeats = found_.rows.data();
    const size_t singles = singles_;
    context_.fill(starts + lists.begin, lists.size(), u32{0});
    context_.in_steps(own, [=](Range part) {
      for (size_t i = part.begin; i < part.end; ++i) ++starts[values[i] - singles];
    });
    size_t end = own.begin + lists.begin;
    context_.in_steps(lists, [&](Range part) {
      for (size_t list = part.begin; list < part.end; ++list) {
        rows[end] = first_rows[list];
        starts[list] = static_cast<u32>((end += starts[list] + 1) - 1);
      }
    });
    context_.in_steps({0, own.size()}, [=](Range part) {
      for (size_t i = own.end - part.begin; i-- > own.end - part.end;)
        rows[starts[values[i] - singles]--] = repeats[i];
    });
  }

  Index& index_;
  KeyedRows& found_;
  const BuildContext& context_;
  Row singles_;
  std::array<size_t, 2> whole_;
  std::span<const size_t> stretches_;
  size_t tasks_;
  SmallArray<size_t, 2> first_lists_;  // Each task's, and then the number of lists.
  Array<Row> memory_;                  // The repeats' values, and then the first rows.
  Row* first_rows_;
};

}  // namespace

RepeatValues list_repeats(Index& index, Repeats& repeats, RowLists& lists,
                          const BuildContext& context) {
  return RepeatLister(index, repeats, context).run(lists);
}

RepeatValues look_up_repeats(const Index& index, const Repeats& repeats,
                             const BuildContext& context) {
  Array<Row> values(repeats.found.size(), context.budget);
  context.in_parallel(values.size(), [&](Task task) {
    context.in_steps(task.of(values.size()), [&](Range part) {
      index.find(&repeats.found.keys[part.begin], part.size(), &values[part.begin]);
    });
  });
  return {std::move(values), {}};
}

}  // namespace hashlane::detail
