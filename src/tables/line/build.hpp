// Builds a line table. Each task takes a partition at a time: it clears the partition's lines, and
// inserts its keys while those are in the cache. A key that finds no slot is either a later row of
// a key, which is listed as a repeat, or a spill. If few enough spill, they go into the spill
// table. Otherwise the function is drawn again. Only table.cpp includes this.
#pragma once

#include "tables/common/key_numbers.hpp"
#include "tables/common/partitions.hpp"
#include "tables/line/staging.hpp"
#include "tables/line/table.hpp"

namespace hashlane::detail {

namespace {

/// After this many draws any spill is accepted. The spill table takes any keys, so lookups keep
/// their worst case and the space stays linear.
constexpr u32 most_draws = 12;

/// Up to here the lines stay in the third-level cache, and partitions cost more than they save.
constexpr size_t unpartitioned_lines = 262144;

/// A table of up to this many keys stays in the first caches. It can afford to spill less, and a
/// filter would save it little.
constexpr size_t small_table = 4096;

/// Random keys spill 3% to 4%. A draw that does much worse is one that suits these keys badly.
size_t most_spills(size_t keys) { return keys / 18 + 8; }

/// Tags fill a header from its low byte up, and none is 0, so the highest set bit counts them.
size_t count_tags(u64 tags) { return static_cast<size_t>(std::bit_width(tags << 7 | 1)) / 8; }

template <class Word>
size_t lines_for(size_t keys, size_t value_limit, size_t parts) {
  // Few keys with many values are the overflow of a table that is not small.
  const bool small = keys <= small_table && value_limit <= 4 * small_table;
  const size_t keys_in_100_lines = sizeof(Word) == 8 ? (small ? 250 : 415) : (small ? 60 : 124);
  // A slot has room for a value only if there is a line for every 128 values.
  const size_t for_values =
      std::bit_ceil(ceil_div(value_limit, size_t{1} << LineArgs<Word>::tag_bits));
  // A partition owns whole words of the filter.
  const size_t grain = parts * cache_line / (sizeof(Word) * LineArgs<Word>::words_a_line);
  return ceil_div(std::max(ceil_div(100 * keys, keys_in_100_lines), for_values), grain) * grain;
}

/// A key that passes costs most beside the filter's own read while only the filter is in some
/// cache, so then it is twice as large.
size_t filter_words_for(size_t line_bytes) {
  const bool only_filter_cached = line_bytes > 8 * cached_bytes && line_bytes <= 64 * cached_bytes;
  return line_bytes / cache_line * (only_filter_cached ? 2 : 1);
}

}  // namespace

/// What all the tasks of an attempt have refused so far.
struct Refusals {
  size_t most_spills;
  size_t most_repeats;
  std::atomic<size_t> spills = 0;
  std::atomic<size_t> repeats = 0;

  bool too_many() const { return spills > most_spills || repeats > most_repeats; }
};

/// One task's share of one attempt.
template <class Word>
class Lines<Word>::Filler {
 public:
  Filler(Lines& table, u64 base, Refusals& refusals, const BuildContext& context)
      : spilled(context.budget),
        repeated(context.budget),
        args_(table.args_),
        target_{table.words_.data(), table.filter_.data(), static_cast<u32>(table.filter_.size()),
                false},
        base_(base),
        inverse_(inverse_of(args_.hash.a)),
        refusals_(refusals),
        spilled_here_(context.budget) {}

  /// `read` gives the partition's hashes.
  void fill(size_t part, size_t parts, FunctionRef<void(VisitKeys)> read) {
    const size_t lines = args_.lines / parts;
    const std::span<Word> words(target_.words + part * lines * Args::words_a_line,
                                lines * Args::words_a_line);
    std::ranges::fill(words, 0);
    target_.cached = words.size_bytes() <= cached_bytes;
    const size_t filter_words = target_.filter_words / parts;
    std::fill_n(target_.filter + part * filter_words, filter_words, 0);
    spilled_here_.clear();
    const size_t earlier_spills = spilled.size();

    const auto insert = own(active_kernels()).insert;
    read([&](const KeyBlock& block) {
      if (refusals_.too_many()) return;
      std::array<u16, block_rows> refused;
      const size_t count =
          insert(args_, target_, block.keys, block.rows, block.count, refused.data());
      if (count != 0) sort_out(block, {refused.data(), count});
    });

    // Once one line is full there is no need to look for a fuller one.
    for (size_t i = 0; fullest_line() < Args::slots_a_line && i < words.size();) {
      for (const size_t end = at_most(i + 512, words.size()); i < end; i += Args::words_a_line)
        all_tags_ |= words[i];
    }
    for (const u64 key : spilled.keys.items().subspan(earlier_spills)) {
      const scalar::LineAddress<Word> address(args_,
                                              scalar::apply(args_.hash, static_cast<Word>(key)));
      target_.words[address.header] |= address.spill_bit;
    }
  }

  /// After the first of its partitions, makes room for what `more` like it will refuse.
  void expect(size_t more, size_t parts) {
    const auto room = [&](size_t first, size_t limit) {
      return more * at_most(first + first / 8, limit / parts);
    };
    spilled.make_room(room(spilled.size(), refusals_.most_spills));
    repeated.make_room(room(repeated.size(), refusals_.most_repeats));
  }

  size_t fullest_line() const { return count_tags(all_tags_); }

  KeyedRows spilled;   // Less the base.
  KeyedRows repeated;  // As the source gave them.

 private:
  /// Keeps the keys' order, so that where the blocks are cut makes no difference to the table.
  void sort_out(const KeyBlock& block, std::span<const u16> refused) {
    const Args args = args_;
    WordArray keys;
    WordArray absent_keys;
    std::array<u16, block_rows> absent;
    size_t count = 0;
    for (size_t i = 0; i < refused.size(); ++i) {
      const auto hash = static_cast<Word>(block.keys[refused[i]] >> (64 - Args::word_bits));
      const Word* const line = args.words + scalar::LineAddress<Word>(args, hash).header;
      absent_keys[count] = keys[i] = static_cast<Word>((hash - args.hash.b) * inverse_);
      absent[count] = static_cast<u16>(i);
      count += (u64{scalar::read_line(args, line, hash).value} + 1) >> 32;
    }

    RowArray numbers;
    const size_t earlier_spills = spilled_here_.size();
    if (count != 0) spilled_here_.add(absent_keys.data(), count, numbers.data());
    const size_t new_spills = spilled_here_.size() - earlier_spills;
    u64* const spilled_keys = spilled.keys.extend(new_spills);
    Row* const spilled_rows = spilled.rows.extend(new_spills);
    std::array<u8, block_rows> repeats;
    std::fill_n(repeats.data(), refused.size(), 1);
    for (size_t i = 0, listed = 0; i < count; ++i) {
      if (numbers[i] != earlier_spills + listed) continue;
      repeats[absent[i]] = 0;
      spilled_keys[listed] = absent_keys[i];
      spilled_rows[listed++] = block.rows[refused[absent[i]]];
    }

    const size_t new_repeats = refused.size() - new_spills;
    u64* const repeated_keys = repeated.keys.extend(new_repeats);
    Row* const repeated_rows = repeated.rows.extend(new_repeats);
    for (size_t i = 0, listed = 0; listed < new_repeats; listed += repeats[i++]) {
      repeated_keys[listed] = base_ + keys[i];
      repeated_rows[listed] = block.rows[refused[i]];
    }
    refusals_.spills += new_spills;
    if (new_repeats != 0) refusals_.repeats += new_repeats;
  }

  Args args_;
  LineTarget<Word> target_;
  u64 base_;
  Word inverse_;
  Word all_tags_ = 0;
  Refusals& refusals_;
  KeyNumbers spilled_here_;  // To tell a spilled key's later rows.
};

template <class Word>
std::optional<Lines<Word>> Lines<Word>::build(const KeySource& keys, u64 base, Repeats& repeats,
                                              const BuildContext& context, size_t values) {
  Lines table;
  const size_t parts = Partitions::count_for(keys.live, unpartitioned_lines);
  const size_t lines =
      lines_for<Word>(keys.live, std::max(values, keys.rows + repeats.limit), parts);
  const Array<Word> words(lines * Args::words_a_line, context.budget);
  table.set_shape(words,
                  keys.live > small_table && values == 0
                      ? Array<u32>(filter_words_for(words.bytes()), context.budget)
                      : Array<u32>(),
                  keys.rows);

  KeyedRows spilled(context.budget);
  for (Draws draws(context.seed, Purpose::line_layout); table.draws_ == 0;) {
    const Affine<Word> hash = table.args_.hash = draw_affine<Word>(draws.begin());
    constexpr int to_top = 64 - Args::word_bits;
    const Affine<u64> wide_hash{u64{hash.a} << to_top, (hash.b - hash.a * base) << to_top};
    std::optional<Staging<Word>> staging;
    std::optional<Partitions> partitions;
    if (parts == 1 || !staging.emplace(table.words_, parts, keys, context).sort(wide_hash))
      partitions.emplace(keys, wide_hash, parts, context);
    Refusals refusals{draws.count() < most_draws ? most_spills(keys.live) : keys.live,
                      repeats.limit};
    auto fillers = context.gather(at_most(context.tasks_for(keys.live), parts), [&](Task task) {
      Filler filler(table, base, refusals, context);
      const Range own_parts = task.of(parts);
      typename Staging<Word>::Taken taken;
      for (size_t part = own_parts.begin; part < own_parts.end && !refusals.too_many(); ++part) {
        context.cancel.check();
        if (!partitions) staging->take(part, taken);
        filler.fill(part, parts, [&](VisitKeys visit) {
          partitions ? partitions->read(part, visit) : taken.read(visit);
        });
        if (part == own_parts.begin) filler.expect(own_parts.size() - 1, parts);
      }
      return filler;
    });
    if (refusals.repeats > repeats.limit) return std::nullopt;
    if (refusals.too_many()) continue;

    table.draws_ = draws.count();
    for (auto& filler : fillers) {
      table.fullest_line_ = std::max(table.fullest_line_, filler->fullest_line());
      spilled.take(std::move(filler->spilled));
      repeats.found.take(std::move(filler->repeated));
    }
  }
  table.keys_in_lines_ = keys.live - spilled.size() - repeats.found.size();
  if (spilled.size() != 0)
    table.spill_ = SpillTable::build(KeyArray(spilled.keys.items(), context.cancel), context,
                                     spilled.rows.data());
  return table;
}

}  // namespace hashlane::detail
