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
        budget_(context.budget),
        source_(source),
        partitions_(partitions),
        rows_(rows),
        numbers_(context.budget),
        leaders_(context.budget),
        cursors_(context.budget) {}

  void add(size_t partition) {
    const bool swollen = partitions_.size(partition) > 2 * source_.live / partitions_.count();
    swollen ? add_swollen(partition) : add_part(partition);
  }

  Vector<FoundKeys> found;

 private:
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
    cursors_.truncate(0);
    RowArray numbers;
    partitions_.read(partition, [&](const KeyBlock& block) {
      numbers_.add(block.keys, block.count, numbers.data());
      while (cursors_.size() < numbers_.size()) cursors_.push_back(0);
      for (const u32 number : std::span(numbers).first(block.count)) ++cursors_[number];
    });
    FoundKeys& keys = found.emplace_back(numbers_.size(), budget_);
    auto start = static_cast<u32>(partitions_.start(partition));
    for (size_t i = 0; i < numbers_.size(); ++i) {
      keys.hashes[i] = numbers_.entries()[i].key;
      keys.set_count(i, cursors_[i]);
      start += std::exchange(cursors_[i], start);
    }
    if (rows_ == nullptr) return;
    partitions_.read(partition,
                     [&, rows = rows_, cursors = cursors_.data()](const KeyBlock& block) {
                       for (size_t i = 0; i < block.count; ++i)
                         rows[cursors[numbers_.find(block.keys[i])]++] = block.rows[i];
                     });
  }

  std::shared_ptr<Budget> budget_;
  const KeySource& source_;
  const Partitions& partitions_;
  Row* rows_;
  KeyNumbers numbers_;
  Leaders leaders_;
  List<u32> cursors_;
};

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
  groups.rows = Groups::room_for_rows(source.live, context);
  leaders.sort_rows(groups.rows.data());
  return groups;
}

}  // namespace

Array<Row> Groups::room_for_rows(size_t live, const BuildContext& context) {
  Array<Row> rows(live + tail, context.budget);
  std::fill_n(rows.data() + live, tail, no_row);
  return rows;
}

Groups Groups::build(const KeySource& source, bool with_rows, const BuildContext& context) {
  if (source.live <= unpartitioned_rows) return group_in_cache(source, with_rows, context);
  Groups groups;
  Stream stream(context.seed, Purpose::grouping);
  const Affine<u64> hash = draw_affine<u64>(stream);
  const auto parts = [&] {
    const Partitions partitions(source, hash, partitions_for(source.live), context);
    if (with_rows) groups.rows = room_for_rows(source.live, context);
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
  if (with_rows) groups.starts = Array<u32>(count + 1, context.budget);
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
      for (const u8 rows : std::span(found.counts).first(with_rows ? found.counts.size() : 0))
        *starts++ = std::exchange(start, start + (rows != FoundKeys::large ? rows : *large++));
    }
  }
  if (with_rows) *starts = start;
  return groups;
}

}  // namespace hashlane::detail
