// One table of millions of keys misses the cache for every row, and threads that each fill their
// own insert the same keys many times. So the keys are partitioned by a hash, in four parallel
// passes:
//
//   1. Each morsel of rows sorts its keys by partition, and notes where each row's key went.
//   2. Each partition gives its keys ids with a cached IdTable, taking the morsels in order. It
//      replaces each key by its id, and marks the first of each.
//   3. Each morsel reads its rows' ids in the order of the rows, and gives the marked ones the next
//      final numbers. It knows from pass 2 how many the earlier morsels have.
//   4. Each row's id is replaced by its final number.
#include "grouping/factorize_in_partitions.hpp"

#include <numeric>

#include "core/paths.hpp"
#include "grouping/id_table.hpp"
#include "grouping/record_block.hpp"

namespace hashlane::detail {
namespace {

class PartitionedFactorizer {
 public:
  PartitionedFactorizer(ColumnList keys, const KeyLayout& layout, std::span<Row> groups,
                        const BuildContext& context)
      : keys_(keys),
        layout_(layout),
        groups_(groups),
        context_(context),
        morsel_rows_(tuning().factorize_morsel_rows),
        morsels_(ceil_div(groups.size(), morsel_rows_)) {
    Stream stream(context.seed, Purpose::grouping);
    hash_ = draw_word_hash(stream);
  }

  /// Whether the first morsel's keys are nearly all distinct.
  bool expects_many_keys() const {
    const Range rows = rows_of(0);
    // The keys are copied first, since encoding and inserting together would take too much stack.
    Array<u64> keys(rows.size(), context_.budget);
    u64* next = keys.data();
    for_each_block_of_keys(rows, [&](const u64* words, Row* /*out*/, size_t count) {
      std::memcpy(std::exchange(next, next + count), words, count * sizeof(u64));
    });
    IdTable table(context_.budget, context_.seed);
    table.find_or_insert(keys.data(), keys.size(), groups_.data());
    return (rows.size() - table.size()) * tuning().min_rows_per_repeat_for_partitions <=
           rows.size();
  }

  std::optional<size_t> run() {
    sorted_ = Array<u64>(groups_.size(), context_.budget);
    morsel_state_ = Array<Morsel>(morsels_, context_.budget);
    for_each_morsel([&](size_t m) { sort_morsel(m); });
    if (has_misfit_) return std::nullopt;
    log_path(Path::factorize_in_partitions);

    std::atomic<size_t> next = 0;
    context_.run(context_.threads_for(groups_.size()), [&](Task /*task*/) {
      IdTable table(context_.budget, context_.seed);
      for (size_t p = 0; (p = next++) < partitions;) assign_ids(p, table);
    });
    std::exclusive_scan(first_id_.begin(), first_id_.end(), first_id_.begin(), Row{0});
    size_t count = 0;
    for (Morsel& morsel : morsel_state_) count += std::exchange(morsel.new_keys, Row(count));

    final_numbers_ = Array<Row>(count, context_.budget);
    for_each_morsel([&](size_t m) { number_first_rows(m); });
    for_each_morsel([&](size_t m) {
      const Row* const numbers = final_numbers_.data();
      for (Row& group : groups_.subspan(rows_of(m).begin, rows_of(m).size()))
        group = numbers[group];
    });
    return count;
  }

 private:
  static constexpr size_t partitions = 256;
  /// After pass 2 a sorted word is an id, with its partition above it, and this bit.
  static constexpr u64 is_first_bit = u64{1} << 63;

  struct Morsel {
    std::array<u32, partitions + 1> starts;
    Row new_keys;  // In pass 3, those of all earlier morsels.
  };

  Range rows_of(size_t m) const {
    return {m * morsel_rows_, at_most((m + 1) * morsel_rows_, groups_.size())};
  }

  template <class Visit>
  void for_each_morsel(const Visit& visit) const {
    context_.share_out(morsels_, groups_.size(), [&](size_t m) {
      context_.cancel.check();
      visit(m);
    });
  }

  /// Calls visit(words, their_part_of_the_output, count).
  template <class Visit>
  [[gnu::noinline]] void for_each_block_of_keys(Range rows, const Visit& visit) const {
    RecordBlock block(layout_, nullptr);
    for (size_t first = rows.begin; first < rows.end; first += block.count()) {
      block.encode(keys_, {first, at_most(rows.end - first, block.most_rows())});
      if (block.misfits().any()) has_misfit_ = true;
      visit(block.words().words[0], &groups_[first], block.count());
    }
  }

  /// The output holds each row's hash, and then its place among the morsel's sorted keys.
  void sort_morsel(size_t m) {
    const Range rows = rows_of(m);
    std::array<u32, partitions + 1> cursors{};
    for_each_block_of_keys(rows, [&](const u64* words, Row* out, size_t count) {
      active_kernels().ids->hash_words(hash_, words, count, out);
      prefetch_later_keys(words, count * sizeof(u64));
      for (size_t i = 0; i < count; ++i) ++cursors[out[i] >> 24];
    });
    std::exclusive_scan(cursors.begin(), cursors.end(), cursors.begin(), u32{0});
    morsel_state_[m] = {cursors, 0};
    u64* const sorted = &sorted_[rows.begin];
    for (size_t i = 0; i < rows.size(); i += cache_line / sizeof(u64)) prefetch_far(sorted + i);
    for_each_block_of_keys(rows, [&](const u64* words, Row* out, size_t count) {
      for (size_t i = 0; i < count; ++i) out[i] = cursors[out[i] >> 24]++;
      for (size_t i = 0; i < count; ++i) sorted[out[i]] = read_at<u64>(words, i);
    });
  }

  std::span<u64> piece_of(size_t m, size_t p) {
    const auto& starts = morsel_state_[m].starts;
    return {sorted_.data() + rows_of(m).begin + starts[p], starts[p + 1] - starts[p]};
  }

  void assign_ids(size_t p, IdTable& table) {
    table.clear();
    RowArray ids;
    for (size_t m = 0; m < morsels_; ++m) {
      context_.cancel.check();
      const std::span<u64> piece = piece_of(m, p);
      const std::span<u64> later = piece_of(at_most(m + 1, morsels_ - 1), p);
      for (size_t i = 0; i < at_most(later.size(), block_rows); i += cache_line / sizeof(u64))
        prefetch(&later[i]);
      const size_t size_before = table.size();
      for_each_block(piece.size(), [&](const BlockRows& block) {
        u64* const words = &piece[block.first];
        u64 next_id = table.size();
        table.find_or_insert(words, block.count, ids.data());
        for (size_t i = 0, count = block.count; i < count; ++i) {
          const u64 is_first = ids[i] == next_id ? 1 : 0;
          words[i] = ids[i] | u64{p} << 32 | is_first * is_first_bit;
          next_id += is_first;
        }
      });
      __atomic_fetch_add(&morsel_state_[m].new_keys, static_cast<Row>(table.size() - size_before),
                         __ATOMIC_RELAXED);
    }
    first_id_[p] = static_cast<Row>(table.size());
  }

  /// The output then holds each row's id among those of all partitions.
  void number_first_rows(size_t m) {
    const Range rows = rows_of(m);
    const u64* const sorted = &sorted_[rows.begin];
    for (size_t i = 0; i < rows.size(); i += cache_line / sizeof(u64)) prefetch_far(sorted + i);
    Row* const numbers = final_numbers_.data();
    Row next = morsel_state_[m].new_keys;
    for_each_block(rows, nullptr, [&](const BlockRows& block) {
      RowArray firsts;
      size_t count = 0;
      for (Row& row : groups_.subspan(block.first, block.count)) {
        const u64 word = sorted[row];
        firsts[count] = row = first_id_[static_cast<u8>(word >> 32)] + static_cast<Row>(word);
        count += word / is_first_bit;
      }
      for (size_t i = 0; i < count; ++i) numbers[firsts[i]] = next + static_cast<Row>(i);
      next += static_cast<Row>(count);
    });
  }

  ColumnList keys_;
  const KeyLayout& layout_;
  std::span<Row> groups_;
  const BuildContext& context_;
  size_t morsel_rows_;
  size_t morsels_;
  WordHash hash_;
  mutable std::atomic<bool> has_misfit_ = false;
  Array<u64> sorted_;
  Array<Morsel> morsel_state_;
  std::array<Row, partitions> first_id_;  // In pass 2, each partition's number of keys.
  Array<Row> final_numbers_;
};

}  // namespace

std::optional<size_t> factorize_in_partitions(ColumnList keys, std::span<Row> groups,
                                              const BuildContext& context) {
  if (groups.size() < tuning().min_rows_to_factorize_in_partitions) return std::nullopt;
  KeyLayout layout(BatchTypes(keys), KeyLayout::NullBits::if_free);
  if (layout.width() != 1) return std::nullopt;
  if (!layout.null_word() && std::ranges::any_of(keys, may_have_nulls)) {
    if (!layout.can_take_stand_in()) return std::nullopt;
    layout.set_null_stand_in(KeyLayout::stand_in_for(context.seed));
  }
  PartitionedFactorizer factorizer(keys, layout, groups, context);
  return factorizer.expects_many_keys() ? factorizer.run() : std::nullopt;
}

}  // namespace hashlane::detail
