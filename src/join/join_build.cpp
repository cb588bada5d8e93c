// Builds a JoinState, in one of two ways.
//
// By row, while few keys repeat. The index maps each key to its first row, and hands back the later
// rows. Only their keys get lists, and new values that name them.
//
// By key, once a sample or the attempt by row shows that many do. The rows are grouped first, and
// the index is built on the distinct keys.
//
// With a fingerprint, rows that share one are then compared, and it is drawn again if they differ.
#include "core/fail.hpp"
#include "join/join_state.hpp"
#include "keys/code_source.hpp"

namespace hashlane::detail {

namespace {

/// A draw fails with probability below 2^−62 for each pair of keys of up to a kilobyte.
constexpr u32 most_fingerprints = 1000;

size_t count_null_rows(const Chunks& chunks, const KeyCodec& codec, const BuildContext& context) {
  if (!chunks.may_have_nulls()) return 0;
  std::atomic<size_t> total = 0;
  context.in_parallel(chunks.rows(), [&](Task task) {
    size_t count = 0;
    chunks.for_each_block(task.of(chunks.rows()),
                          [&](ColumnList keys, const BlockRows& block, size_t /*first*/) {
                            for (const u64 word : codec.strict_nulls(keys, block).words)
                              count += static_cast<size_t>(std::popcount(word));
                          });
    total += count;
  });
  return total;
}

class StateAssembly {
 public:
  StateAssembly(const Chunks& chunks, const BuildContext& context, JoinState& table)
      : chunks_(chunks), context_(context), table_(table), codec_(table.codec) {
    table_.rows = chunks.rows();
    table_.membership_only = context.membership_only;
    table_.codec = KeyCodec::plan(chunks, context);
    table_.null_rows = count_null_rows(chunks, codec_, context);
  }

  /// Each fails if two distinct keys share a fingerprint.
  bool index_keys() {
    if (!codec_.is_exact()) {
      table_.index = {};
      table_.keys = {};
      table_.lists = {};
    }
    const CodeSource codes(chunks_, codec_, table_.rows - table_.null_rows);
    const std::optional<Window> window = Index::survey(codes, context_);
    if (!needs_rows() && adopt(Index::build_dense_set(codes, window, context_))) return true;

    const size_t one_in = one_row_in(codes, window);
    // Up to here a sample costs a third as much as a failed attempt, and is seldom needed.
    const bool tries_first = codes.rows <= 65536;
    Repetition repetition =
        tries_first ? Repetition::rare : guess_repetition(codes, one_in, context_);
    if (repetition == Repetition::rare && suits_rows(codes)) {
      Repeats repeats{at_most(codes.live / one_in, no_row - codes.rows),
                      KeyedRows(context_.budget)};
      if (adopt(Index::build(codes, window, repeats, context_)))
        return finish_by_row(repeats.found);
    }
    if (tries_first) repetition = guess_repetition(codes, one_in, context_);
    return build_by_key(codes, repetition == Repetition::few_keys);
  }

  /// IN and NOT IN on several columns need the rest of a row that has a NULL, once for each.
  bool store_null_rows(Seed seed, int bits) {
    const NullRowSource hashes(chunks_, codec_, table_.null_rows,
                               Fingerprint(seed, codec_.columns(), bits));
    const bool few_keys = guess_repetition(hashes, 6, context_) == Repetition::few_keys;
    return store_groups(Groups::build(hashes, {true, few_keys}, context_), ~ColumnSet{0},
                        table_.partial_keys);
  }

 private:
  /// Rows that share a fingerprint must be compared, even if they are not to be listed.
  bool needs_rows() const { return !table_.membership_only || !codec_.is_exact(); }

  /// A build goes by row while at most one row in so many repeats a key. Each such row takes room
  /// in the index. Shorter lists make up for that, unless there are none, or it takes a record too.
  /// Dense keys make so small a table that the repeats would set the build's peak.
  size_t one_row_in(const KeySource& codes, const std::optional<Window>& window) const {
    const bool dense = window && window->span <= 4 * codes.live;
    return codec_.is_exact() && !table_.membership_only && !dense ? 3 : 6;
  }

  /// By row, each row with a NULL wastes a value, and with a fingerprint a record too.
  bool suits_rows(const KeySource& codes) const {
    return codes.rows <= (codec_.is_exact() ? 8 : 2) * codes.live;
  }

  bool adopt(std::optional<Index> index) {
    if (index) table_.index = std::move(*index);
    return index.has_value();
  }

  bool finish_by_row(const KeyedRows& repeats) {
    if (!needs_rows()) return true;
    Groups later;
    Array<Row> first_rows;
    if (repeats.size() != 0) {
      later =
          Groups::build(KeyArray(repeats.keys.items(), context_.cancel), {.rows = true}, context_);
      first_rows = Array<Row>(later.keys.size(), context_.budget);
      if (table_.membership_only) {
        context_.in_steps({0, first_rows.size()}, [&](Range part) {
          table_.index.find(&later.keys[part.begin], part.size(), &first_rows[part.begin]);
        });
      } else {
        table_.index.renumber(later.keys, first_rows.data(), context_);
      }
    }
    const size_t lists = table_.membership_only ? 0 : later.keys.size();
    if (!codec_.is_exact()) {
      KeyStore& keys = table_.keys =
          KeyStore::build(codec_, codec_.nulls_equal(), chunks_, {table_.rows + lists}, context_);
      for (size_t key = 0, compared = 0; key < first_rows.size(); ++key) {
        if (key + prefetch_distance < first_rows.size()) {
          keys.request(first_rows[key + prefetch_distance]);
          keys.request(repeats.rows[later.rows_of(key + prefetch_distance)[0]]);
        }
        for (const Row repeat : later.rows_of(key)) {
          context_.cancel.check_at(compared++);
          if (!keys.same_key(first_rows[key], repeats.rows[repeat])) return false;
        }
        if (lists != 0) keys.copy(first_rows[key], table_.rows + key);
      }
    }
    if (lists != 0) list_repeats(later, first_rows, repeats);
    return true;
  }

  /// `later` groups the positions of `repeats`.
  void list_repeats(Groups& later, const Array<Row>& first_rows, const KeyedRows& repeats) {
    const size_t lists = first_rows.size();
    const size_t listed = lists + repeats.size();
    auto rows = context_.filled(listed + RowLists::tail, no_row);
    for (size_t key = 0; key <= lists; ++key) later.starts[key] += static_cast<u32>(key);
    context_.in_steps({0, lists}, [&](Range part) {
      for (size_t key = part.begin; key < part.end; ++key)
        rows[later.starts[key]] = first_rows[key];
    });
    // The later rows fill the gaps, so that no branch depends on a list's length.
    const Row* next = later.rows.data();
    context_.in_steps({0, listed}, [&](Range part) {
      for (Row& row : std::span(&rows[part.begin], part.size())) {
        const Row gap = row == no_row ? 1 : 0;
        row &= repeats.rows[*next] | (gap - 1);
        next += gap;
      }
    });
    table_.lists = RowLists(table_.rows, later.starts, rows);
  }

  bool build_by_key(const KeySource& codes, bool few_keys) {
    Groups groups = Groups::build(codes, {needs_rows(), few_keys}, context_);
    table_.index = Index::build_distinct(groups.keys, codes.wide, context_);
    groups.keys = {};
    if (!table_.membership_only && codes.live != 0)
      table_.lists = RowLists(0, groups.starts, groups.rows);
    return codec_.is_exact() || store_groups(groups, codec_.nulls_equal(), table_.keys);
  }

  /// Stores each group's first row as its record, and returns whether all its rows equal that.
  bool store_groups(const Groups& groups, ColumnSet nullable, KeyStore& store) const {
    const size_t rows = table_.rows;
    const size_t count = groups.starts.size() - 1;
    auto group_of_row = context_.filled(rows, no_row);
    context_.in_parallel(rows, [&](Task task) {
      const Range own = task.of(count);
      const Row* const end = groups.rows.data() + groups.starts[own.end];
      for (size_t group = own.begin; group < own.end; ++group) {
        for (const Row& row : groups.rows_of(group)) {
          context_.cancel.check_at(static_cast<size_t>(end - &row));
          if (end - &row > std::ptrdiff_t{prefetch_distance})
            prefetch(&group_of_row[(&row)[prefetch_distance]]);
          group_of_row[row] = static_cast<Row>(group);
        }
      }
    });
    auto is_first = context_.filled(ceil_div(rows, 8), u8{0});
    for (size_t group = 0; group < count; ++group) {
      context_.cancel.check_at(group);
      set_bit(is_first.data(), groups.rows_of(group)[0]);
    }
    store = KeyStore::build(codec_, nullable, chunks_,
                            {count, is_first.data(), group_of_row.data()}, context_);

    std::atomic<bool> equal = true;
    context_.in_parallel(rows, [&](Task task) {
      chunks_.for_each_block(task.of(rows),
                             [&](ColumnList keys, const BlockRows& block, size_t first) {
                               RowArray found;
                               KeyScratch scratch;
                               const Row* const expected = &group_of_row[first];
                               std::fill(std::copy_n(expected, block.count, found.begin()),
                                         found.begin() + block.padded(), no_row);
                               store.verify(keys, block, found, scratch);
                               if (!std::equal(expected, expected + block.count, found.begin()))
                                 equal = false;
                             });
    });
    return equal;
  }

  const Chunks& chunks_;
  const BuildContext& context_;
  JoinState& table_;
  const KeyCodec& codec_;
};

/// Calls attempt(seed) until it succeeds.
void draw_fingerprints(Seed seed, Purpose purpose, size_t rows, FunctionRef<bool(Seed)> attempt) {
  for (Draws draws(seed, purpose); draws.count() < most_fingerprints;) {
    if (attempt({draws.begin().next()})) return;
  }
  fail(ErrorCode::too_many_rows,
       {"no fingerprint tells the keys of these ", rows, " rows apart; partition them"});
}

}  // namespace

std::shared_ptr<JoinState> JoinState::build(const Chunks& given, const BuildContext& context,
                                            int fingerprint_bits) {
  const Chunks chunks = given.stopping_for(context.cancel);
  check_row_count("the build side", chunks.rows());
  auto table = std::make_shared<JoinState>();
  table->budget = context.budget;
  StateAssembly assembly(chunks, context, *table);
  if (table->codec.is_exact()) {
    assembly.index_keys();
  } else {
    draw_fingerprints(context.seed, Purpose::fingerprint, chunks.rows(), [&](Seed seed) {
      table->codec.draw_fingerprint(seed, fingerprint_bits);
      return assembly.index_keys();
    });
  }
  if (table->null_rows != 0 && chunks.columns() > 1) {
    draw_fingerprints(context.seed, Purpose::null_rows, chunks.rows(),
                      [&](Seed seed) { return assembly.store_null_rows(seed, fingerprint_bits); });
  }
  return table;
}

}  // namespace hashlane::detail
