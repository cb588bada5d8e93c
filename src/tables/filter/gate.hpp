// Sends each batch of lookups through a table's filter first, if the batch before mostly missed.
#pragma once

#include <atomic>

#include "core/scratch.hpp"
#include "tables/common/table.hpp"
#include "tables/filter/scalar.hpp"

namespace hashlane::detail {

class FilterGate {
 public:
  FilterGate() = default;
  FilterGate(const FilterGate& /*other*/) noexcept {}
  FilterGate& operator=(const FilterGate&) = delete;
  ~FilterGate() = default;

  /// find_all(keys, count, rows) takes up to lookup_batch keys. `table_bytes` are those it reads.
  /// ready(count) may refuse the filter for a batch.
  template <class Word, class FindAll, class Ready>
  void find(const Kernels& kernels, const FilterArgs<Word>& filter, size_t table_bytes,
            const Word* all_keys, size_t count, Row* all_rows, const FindAll& find_all,
            const Ready& ready) const {
    // The filter saves most while it fits in the cache and the table does not. Measured on a Zen 3.
    const bool saves_memory_reads =
        table_bytes > 16 * cached_bytes && filter.count * sizeof(u32) <= 8 * cached_bytes;
    const size_t paying_percent = saves_memory_reads ? 45 : 25;
    for (size_t start = 0; start < count; start += lookup_batch) {
      const Word* const keys = all_keys + start;
      Row* const rows = all_rows + start;
      const size_t size = at_most(count - start, lookup_batch);
      const bool adapts = filter.count != 0 && size >= sample;
      if (adapts && outlook_.load(std::memory_order_relaxed) != Outlook::hits && ready(size)) {
        note(find_filtered(kernels, filter, keys, size, rows, find_all), size, paying_percent);
        continue;
      }
      find_all(keys, size, rows);
      if (!adapts) continue;
      u32 misses = 0;
      for (const Row row : std::span<const Row, sample>(rows + size - sample, sample))
        misses += row == no_row ? 1 : 0;
      // A margin for the absent keys that would pass, and for the sample's noise.
      set(100 * (sample - misses + sample / 12) < paying_percent * sample ? Outlook::misses
                                                                          : Outlook::hits);
    }
  }

  /// Table::find_rare.
  template <class Word, class FindAll>
  Listed find_rare(const Kernels& kernels, const FilterArgs<Word>& filter, const Word* keys,
                   size_t count, HitList out, const FindAll& find_all) const {
    if (outlook_.load(std::memory_order_acquire) != Outlook::rare_hits || count < sample) return {};
    const size_t step = lookup_batch * out.room / block_rows;
    count = at_most(count, 8 * step);
    return Scratch<Passed<Word>>::with([&](Passed<Word>& passed) -> Listed {
      // A call to the table waits for its first and last reads, so it gets the keys of several
      // steps.
      size_t asked = 0;
      size_t all_kept = 0;
      for (size_t latest = 0; asked < count && all_kept + latest + latest / 2 <= out.room;
           all_kept += latest) {
        const size_t size = at_most(count - asked, step);
        u32* const positions = passed.positions + all_kept;
        latest = filter_of<Word>(kernels)(filter, keys + asked, size, positions);
        for (u32& position : std::span(positions, latest)) position += static_cast<u32>(asked);
        asked += size;
      }
      note(all_kept, asked, 100);
      const size_t kept = at_most(all_kept, out.room);
      if (kept != 0) passed.look_up(keys, {0, kept}, find_all);
      size_t hits = 0;
      for (size_t i = 0; i < kept; ++i) {
        out.positions[hits] = out.first + passed.positions[i];
        out.values[hits] = passed.values[i];
        hits += passed.values[i] != no_row ? 1 : 0;
      }
      return {kept == all_kept ? asked : passed.positions[kept], hits};
    });
  }

 private:
  /// `rare_hits` comes only from a batch that went through the filter, so that is then ready.
  enum class Outlook : u8 { hits, misses, rare_hits };

  static constexpr size_t sample = 64;        // Enough of a batch's answers to judge its hit rate.
  static constexpr size_t rare_percent = 20;  // So that those of a whole batch fit in one block.

  /// The keys of a batch that pass the filter.
  template <class Word>
  struct Passed {
    template <class FindAll>
    void look_up(const Word* batch, const BlockRows& block, const FindAll& find_all) {
      for (size_t i = 0; i < block.count; ++i) keys[i] = batch[positions[block.first + i]];
      find_all(keys.data(), block.count, values.data());
    }

    u32 positions[block_rows + lookup_batch + padding];
    BlockArray<Word> keys;
    RowArray values;
  };

  template <class Word>
  static auto filter_of(const Kernels& kernels) {
    if constexpr (sizeof(Word) == 8) {
      return kernels.filter_keys64;
    } else {
      return kernels.filter_keys32;
    }
  }

  /// Returns how many keys passed.
  template <class Word, class FindAll>
  static size_t find_filtered(const Kernels& kernels, const FilterArgs<Word>& filter,
                              const Word* keys, size_t count, Row* rows, const FindAll& find_all) {
    return Scratch<Passed<Word>>::with([&](Passed<Word>& passed) {
      const size_t kept = filter_of<Word>(kernels)(filter, keys, count, passed.positions);
      std::fill_n(rows, count, no_row);
      for_each_block(kept, [&](const BlockRows& block) {
        passed.look_up(keys, block, find_all);
        const u32* const positions = passed.positions + block.first;
        for (size_t i = 0; i < block.count; ++i) rows[positions[i]] = passed.values[i];
      });
      return kept;
    });
  }

  void note(size_t passed, size_t count, size_t paying_percent) const {
    set(100 * passed < rare_percent * count     ? Outlook::rare_hits
        : 100 * passed < paying_percent * count ? Outlook::misses
                                                : Outlook::hits);
  }

  /// Writes only a change, so that the threads keep their copies of the cache line.
  void set(Outlook outlook) const {
    if (outlook != outlook_.load(std::memory_order_relaxed))
      outlook_.store(outlook, std::memory_order_release);
  }

  mutable std::atomic<Outlook> outlook_ =
      Outlook::hits;  // Any thread's guess: it decides only speed.
};

}  // namespace hashlane::detail
