#include "tables/common/groups.hpp"

#include <numeric>

#include "tables/common/key_numbers.hpp"
#include "tables/common/leaders.hpp"
#include "tables/common/partitions.hpp"

namespace hashlane::detail {

namespace {

/// Up to here partitions cost more than the reads from the third-level cache that they save.
constexpr size_t unpartitioned_rows = 131072;

/// With at least 32, one partition's scratch adds no more than a byte for each row of the build.
size_t partitions_for(size_t rows) { return std::max<size_t>(Partitions::count_for(rows, 0), 32); }

/// One partition's distinct keys. They wait beside the partitions, at the build's peak, so a count
/// takes a byte unless it is large.
struct FoundKeys {
  static constexpr u8 large = 255;

  FoundKeys(size_t keys, const std::shared_ptr<Budget>& budget)
      : hashes(keys, budget), counts(keys, budget), large_counts(budget) {}

  void set_count(size_t key, u32 rows) {
    counts[key] = static_cast<u8>(at_most(rows, large));
    if (rows >= large) large_counts.push_back(rows);
  }

  Array<u64> hashes;
  Array<u8> counts;
  List<u32> large_counts;
};

/// One task's partitions.
class Grouper {
 public:
  Grouper(const KeySource& source, const Partitions& partitions, Row* rows,
          const BuildContext& context)
      : found(context.budget),
        context_(context),
        budget_(context.budget),
        source_(source),
        partitions_(partitions),
        rows_(rows),
        numbers_(context.budget),
        leaders_(context.budget),
        cursors_(context.budget) {}

  void add(size_t partition) {
    if (partitions_.count() == 1) return add_all();
    const bool swollen = partitions_.size(partition) > 2 * source_.live / partitions_.count();
    swollen ? add_swollen(partition) : add_part(partition);
  }

  Vector<FoundKeys> found;

 private:
  /// For few keys. Notes each row's number by its row, so that the source is read once.
  void add_all() {
    Array<u32> notes = rows_ != nullptr ? Array<u32>(source_.rows, budget_) : Array<u32>();
    u32* const number_of_row = notes.data();
    if (rows_ != nullptr && source_.live != source_.rows)
      context_.fill(number_of_row, source_.rows, no_row);
    RowArray numbers;
    partitions_.read(0, [&](const KeyBlock& block) {
      numbers_.add(block.keys, block.count, numbers.data());
      for (size_t i = 0; number_of_row != nullptr && i < block.count; ++i)
        number_of_row[block.rows[i]] = numbers[i];
    });
    u32* const cursors = list_keys(0);
    context_.in_steps({0, number_of_row != nullptr ? source_.rows : 0},
                      [=, rows = rows_](Range part) {
                        for (size_t row = part.begin; row < part.end; ++row) {
                          if (number_of_row[row] != no_row)
                            rows[cursors[number_of_row[row]]++] = static_cast<Row>(row);
                        }
                      });
  }

  void add_part(size_t partition) {
    const size_t size = partitions_.size(partition);
    leaders_.start(size);
    partitions_.read(partition, [&](const KeyBlock& block) { leaders_.add(block); });
    const std::span<const u32> counts = leaders_.count();
    FoundKeys& keys = found.emplace_back(counts.size(), budget_);
    leaders_.copy_keys(keys.hashes.data());
    if (rows_ == nullptr) return;
    Row* const rows = rows_ + partitions_.start(partition);
    for (size_t i = 0; i < size; i += cache_line / sizeof(Row)) prefetch_far(rows + i);
    for (size_t i = 0; i < counts.size(); ++i) keys.set_count(i, counts[i]);
    leaders_.sort_rows(rows);
  }

  /// A common key has swollen it. Its keys are looked up twice, to keep the scratch small.
  void add_swollen(size_t partition) {
    numbers_.clear();
    RowArray numbers;
    partitions_.read(partition, [&](const KeyBlock& block) {
      numbers_.add(block.keys, block.count, numbers.data());
    });
    u32* const cursors = list_keys(partitions_.start(partition));
    if (rows_ == nullptr) return;
    partitions_.read(partition, [&, rows = rows_](const KeyBlock& block) {
      for (size_t i = 0; i < block.count; ++i)
        rows[cursors[numbers_.find(block.keys[i])]++] = block.rows[i];
    });
  }

  /// Adds the numbered keys to `found`, and returns where each one's rows start.
  u32* list_keys(size_t start) {
    const std::span<const KeyNumbers::Entry> entries = numbers_.entries();
    FoundKeys& keys = found.emplace_back(entries.size(), budget_);
    cursors_.truncate(0);
    u32* const cursors = cursors_.extend(entries.size());
    for (size_t i = 0; i < entries.size(); ++i) {
      keys.hashes[i] = entries[i].key;
      keys.set_count(i, entries[i].count);
      cursors[i] = static_cast<u32>(std::exchange(start, start + entries[i].count));
    }
    return cursors;
  }

  const BuildContext& context_;
  std::shared_ptr<Budget> budget_;
  const KeySource& source_;
  const Partitions& partitions_;
  Row* rows_;
  KeyNumbers numbers_;
  Leaders leaders_;
  List<u32> cursors_;
};

Array<Row> room_for_rows(size_t live, const BuildContext& context) {
  Array<Row> rows(live + Groups::tail, context.budget);
  std::fill_n(rows.data() + live, Groups::tail, no_row);
  return rows;
}

/// `places` may be `of_row`. In one pass, the stores of the rows would hold up the loads wherever a
/// key's rows lie together.
template <bool has_nulls>
void sort_by_number(std::span<const u32> of_row, u32* places, Groups& groups) {
  const auto is_live = [](u32 number) { return !has_nulls || number != no_row; };
  u32* const starts = groups.starts.data();
  Row* const rows = groups.rows.data();
#pragma GCC unroll 8
  for (const u32 number : of_row) {
    if (is_live(number)) ++starts[number];
  }
  u32 end = 0;
#pragma GCC unroll 8
  for (u32& start : groups.starts) start = end += start;
#pragma GCC unroll 8
  for (size_t row = of_row.size() - 1; row != ~size_t{0}; --row)
    places[row] = is_live(of_row[row]) ? --starts[of_row[row]] : no_row;
  const size_t size = of_row.size();
#pragma GCC unroll 8
  for (size_t row = 0; row < size; ++row) {
    if (is_live(places[row])) rows[places[row]] = static_cast<Row>(row);
  }
}

Groups group_in_cache(const KeySource& source, bool with_rows, const BuildContext& context) {
  Leaders leaders(context.budget);
  leaders.start(source.live);
  source.read({0, source.rows}, [&](const KeyBlock& block) { leaders.add(block); });
  const std::span<const u32> counts = leaders.count();
  Groups groups;
  groups.keys = Array<u64>(counts.size(), context.budget);
  leaders.copy_keys(groups.keys.data());
  if (!with_rows) return groups;
  groups.starts = Array<u32>(counts.size() + 1, context.budget);
  groups.starts[0] = 0;
  std::partial_sum(counts.begin(), counts.end(), groups.starts.begin() + 1);
  groups.rows = room_for_rows(source.live, context);
  leaders.sort_rows(groups.rows.data());
  return groups;
}

}  // namespace

Groups Groups::sort(Numbering numbering, size_t live, bool keeps_of_row,
                    const BuildContext& context) {
  const Array<u32> of_row = std::move(numbering.of_row);
  Groups groups{{}, context.filled(numbering.keys + 1, u32{0}), room_for_rows(live, context), {}};
  Array<u32> places = keeps_of_row ? Array<u32>(of_row.size(), context.budget) : of_row;
  live == of_row.size() ? sort_by_number<false>(of_row, places.data(), groups)
                        : sort_by_number<true>(of_row, places.data(), groups);
  if (keeps_of_row) groups.of_row = of_row;
  return groups;
}

Groups Groups::build(const KeySource& source, Wanted wanted, const BuildContext& context) {
  if (source.live <= unpartitioned_rows && !wanted.few_keys)
    return group_in_cache(source, wanted.rows, context);
  Groups groups;
  Stream stream(context.seed, Purpose::grouping);
  const Affine<u64> hash = draw_affine<u64>(stream);
  const auto parts = [&] {
    const Partitions partitions(source, hash, wanted.few_keys ? 1 : partitions_for(source.live),
                                context);
    if (wanted.rows) groups.rows = room_for_rows(source.live, context);
    return context.gather(at_most(context.tasks_for(source.live), partitions.count()),
                          [&](Task task) {
                            Grouper grouper(source, partitions, groups.rows.data(), context);
                            const Range own = task.of(partitions.count());
                            for (size_t partition = own.begin; partition < own.end; ++partition)
                              grouper.add(partition);
                            return std::move(grouper.found);
                          });
  }();

  size_t count = 0;
  for (const auto& part : parts) {
    for (const FoundKeys& found : *part) count += found.hashes.size();
  }
  groups.keys = Array<u64>(count, context.budget);
  if (wanted.rows) groups.starts = Array<u32>(count + 1, context.budget);
  const u64 inverse = inverse_of(hash.a);
  u64* keys = groups.keys.data();
  u32* starts = groups.starts.data();
  u32 start = 0;
  for (const auto& part : parts) {
    for (const FoundKeys& found : *part) {
      context.cancel.check();
      active_kernels().affine_hashes({inverse, -hash.b * inverse}, found.hashes.data(),
                                     found.hashes.size(), keys);
      keys += found.hashes.size();
      const u32* large = found.large_counts.data();
      for (const u8 rows : std::span(found.counts).first(wanted.rows ? found.counts.size() : 0))
        *starts++ = std::exchange(start, start + (rows != FoundKeys::large ? rows : *large++));
    }
  }
  if (wanted.rows) *starts = start;
  return groups;
}

}  // namespace hashlane::detail
