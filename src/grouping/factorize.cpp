// factorize on several threads, for the keys that factorize_in_partitions does not take:
//
//   1. Each thread numbers one stretch of the rows, in a table of its own.
//   2. The tables are taken in order. The keys of a table that no earlier one has get the next
//      final numbers. All threads then look the later tables' keys up in it, and so learn theirs.
//   3. All threads replace each row's number in its table by the final one.
//
// The first table's numbers are final from the start, and no table is ever inserted into another.
#include "building/context.hpp"
#include "grouping/factorize_in_partitions.hpp"
#include "grouping/group_checks.hpp"
#include "grouping/group_state.hpp"
#include "hashlane/group_table.hpp"

namespace hashlane {

using namespace detail;

namespace {

class Factorizer {
 public:
  Factorizer(ColumnList keys, std::span<Row> groups, const BuildContext& context)
      : keys_(keys), groups_(groups), context_(context), parts_(context.budget) {}

  size_t run() {
    parts_.resize(context_.threads_for(groups_.size()));
    context_.run(parts_.size(), [&](Task task) { number_stretch(task); });
    size_t count = parts_[0].table->size();
    for (size_t p = 0; p < parts_.size(); ++p) {
      if (p != 0) count = number_new_keys(parts_[p], count);
      if (p + 1 != parts_.size()) share_numbers_of(p);
    }
    renumber_rows();
    return count;
  }

 private:
  struct Part {
    Range rows;
    std::unique_ptr<GroupState> table;
    Array<Row> final_numbers;  // By group, or no_row until known. The first part has none.
    bool numbers_are_final = true;
  };

  /// Rows are taken a million at a time, so that a dictionary's entries are seldom looked up again.
  size_t rows_per_step() const { return keys_[0].index_width != 0 ? size_t{1} << 20 : 65536; }

  void number_stretch(Task task) {
    Part& part = parts_[task.index];
    part.rows = task.of(groups_.size(), padding);
    part.table = std::make_unique<GroupState>(
        KeyLayout(BatchTypes(keys_), KeyLayout::NullBits::if_free), context_.budget, context_.seed);
    Row* const out = groups_.data() + part.rows.begin;
    if (task.index != 0) {
      const size_t shared = at_most(tuning().shared_first_rows, part.rows.size() / 16);
      part.table->insert(keys_, {0, at_most(shared, part.rows.begin)}, out);
    }
    for (size_t first = part.rows.begin; first < part.rows.end; first += rows_per_step()) {
      context_.cancel.check();
      part.table->insert(keys_, {first, at_most(first + rows_per_step(), part.rows.end)},
                         groups_.data() + first);
    }
    if (task.index != 0) part.final_numbers = context_.filled(part.table->size(), no_row);
  }

  size_t number_new_keys(Part& part, size_t count) const {
    Row* const numbers = part.final_numbers.data();
    Row moved = 0;
    context_.in_steps({0, part.final_numbers.size()}, [&](Range step) {
      size_t next = count;
      for (size_t group = step.begin; group < step.end; ++group) {
        const Row known = numbers[group];
        numbers[group] = pick_below(known, no_row, known, static_cast<Row>(next));
        next += known == no_row ? 1 : 0;
        moved |= numbers[group] ^ static_cast<Row>(group);
      }
      count = next;
    });
    part.numbers_are_final = moved == 0;
    return count;
  }

  void share_numbers_of(size_t p) {
    const Part& source = parts_[p];
    const std::span<Part> later = std::span(parts_).subspan(p + 1);
    size_t keys = 0;
    for (const Part& part : later) keys += part.table->size();
    context_.in_parallel(keys, [&](Task task) {
      const size_t most_per_step = 16 * block_rows;
      Array<Row> found(at_most(keys, most_per_step), context_.budget);
      for (Part& part : later) {
        const Range share = task.of(part.table->size());
        for (size_t first = share.begin; first < share.end; first += most_per_step) {
          context_.cancel.check();
          const Range step{first, at_most(first + most_per_step, share.end)};
          // The first part is looked at first, so no number is known yet.
          source.table->find(*part.table, step, p == 0 ? &part.final_numbers[first] : found.data());
          for (size_t i = 0; i < step.size() && p != 0; ++i) {
            if (found[i] != no_row) part.final_numbers[first + i] = source.final_numbers[found[i]];
          }
        }
      }
    });
  }

  void renumber_rows() {
    if (std::ranges::all_of(parts_, &Part::numbers_are_final)) return;
    context_.run(parts_.size(), [&](Task task) {
      parts_[task.index].table.reset();  // Returning a large table's pages takes time too.
      for (const Part& part : parts_) {
        if (part.numbers_are_final) continue;
        Row* const rows = groups_.data() + part.rows.begin;
        const Row* const numbers = part.final_numbers.data();
        context_.in_steps(task.of(part.rows.size(), padding), [=](Range step) {
          for (size_t i = step.begin; i < step.end; ++i) rows[i] = numbers[rows[i]];
        });
      }
    });
  }

  ColumnList keys_;
  std::span<Row> groups_;
  const BuildContext& context_;
  Vector<Part> parts_;
};

}  // namespace

size_t factorize(const Columns& keys, std::span<Row> groups, const BuildOptions& options) {
  check_groups(Access::list(keys), groups);
  const BuildContext context(options);
  if (const auto count = factorize_in_partitions(Access::list(keys), groups, context))
    return *count;
  return Factorizer(Access::list(keys), groups, context).run();
}

}  // namespace hashlane
