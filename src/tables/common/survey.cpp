#include "tables/common/survey.hpp"

#include "core/random.hpp"
#include "dispatch/kernels.hpp"
#include "tables/common/key_numbers.hpp"

namespace hashlane::detail {

std::optional<Window> find_window(const KeySource& keys, const BuildContext& context) {
  if (keys.live == 0) return Window{0, 0, 0};
  const Kernels& kernels = active_kernels();
  const int shift = keys.wide ? 0 : 32;
  constexpr u64 middle = u64{1} << 63;
  std::optional<u64> origin;
  // Keys are moved so that the first is in the middle, and distances on both sides keep their
  // order.
  const auto include = [&](Range rows, WordRange& range) {
    keys.read(rows, [&](const KeyBlock& block) {
      if (!origin) origin = block.keys[0];
      range.include(kernels.range_of({block.keys, Integers::Type::word}, block.count,
                                     middle - (*origin << shift), shift));
    });
  };
  const auto is_too_wide = [&](WordRange range) {
    return (range.greatest - range.least) >> shift > low32;
  };

  // Most keys that are far apart show it within a few rows.
  WordRange range{middle, middle};
  size_t seen = 0;
  for (size_t step = 8; !origin; step = block_rows) {
    const size_t first = std::exchange(seen, at_most(seen + step, keys.rows));
    include({first, seen}, range);
  }
  if (is_too_wide(range)) return std::nullopt;
  const auto parts = context.gather(context.tasks_for(keys.rows), [&](Task task) {
    WordRange own = range;
    const Range rows = task.of(keys.rows - seen);
    for (size_t start = rows.begin; start < rows.end && !is_too_wide(own); start += block_rows)
      include({seen + start, seen + at_most(start + block_rows, rows.end)}, own);
    return own;
  });
  for (const auto& part : parts) range.include(*part);
  if (is_too_wide(range)) return std::nullopt;

  const u64 width = (range.greatest - range.least) >> shift;
  const u64 least = *origin - ((middle - range.least) >> shift);
  const u64 base = !keys.wide || least <= low32 - width ? 0 : least;
  return Window{base, static_cast<u32>(least - base), width + 1};
}

// It takes about 8·√n rows, in short runs from all over. Two given rows are both taken with
// probability 64 / n, so if one row in k repeats a key from far away, about 78 / k keys come twice.
// Repeats that lie side by side show within the runs.
Repetition guess_repetition(const KeySource& keys, size_t one_in, const BuildContext& context) {
  constexpr size_t least_rows = 8192;  // Below this, a sample costs about as much as a wrong guess.
  constexpr size_t run = 8;
  if (keys.live < least_rows) return Repetition::rare;
  size_t runs = size_t{1} << (std::bit_width(keys.rows) / 2);
  for (int step = 0; step < 2; ++step) runs = (runs + keys.rows / runs) / 2;
  const size_t places = keys.rows / runs / run;  // For a run, within its own stretch of rows.

  KeyNumbers numbers(context.budget);
  size_t sampled = 0;
  size_t met_from_afar = 0;
  Array<u64> taken(runs * run, context.budget);
  Array<u32> counts = context.filled(2 * taken.size(), u32{0});
  Array<u8> sizes(runs, context.budget);
  // All the runs are read before any is counted, so that the waits for memory overlap.
  const auto sample = [&](bool again) {
    Stream stream({0}, Purpose::grouping);
    for (size_t i = 0; i < runs; ++i) {
      const u64 random = stream.next();
      const size_t place = (random & low32) + (again ? 1 + (random >> 32) % (places - 1) : 0);
      const size_t first = keys.rows * i / runs + place % places * run;
      sizes[i] = 0;
      keys.read({first, first + run}, [&](const KeyBlock& block) {
        std::copy_n(block.keys, block.count, &taken[i * run + sizes[i]]);
        sizes[i] += static_cast<u8>(block.count);
      });
    }
    numbers.make_room(taken.size());
    for (size_t i = 0; i < runs; ++i) {
      const size_t earlier = numbers.size();
      std::array<u32, run> found{};
      numbers.add(&taken[i * run], sizes[i], found.data());
      for (const u32 number : std::span(found).first(sizes[i]))
        met_from_afar += ++counts[number] == 2 && number < earlier ? 1 : 0;
      sampled += sizes[i];
    }
  };
  size_t too_many = 78 / one_in;
  sample(false);
  if (6 * met_from_afar > too_many && met_from_afar < 4 * too_many) {  // Too close to call.
    sample(true);
    too_many *= 4;
  }
  // The share of keys that came once estimates the share of rows whose key the sample lacks.
  const auto once = static_cast<size_t>(std::ranges::count(counts.first(numbers.size()), 1));
  const bool keys_recur = 8 * met_from_afar > numbers.size() || 16 * numbers.size() < sampled;
  if (sampled >= runs && 4 * once < sampled && keys_recur) return Repetition::few_keys;
  if (met_from_afar >= too_many || one_in * numbers.size() < (one_in - 1) * sampled)
    return Repetition::common;
  return numbers.size() + 1 < sampled ? Repetition::some : Repetition::rare;
}

}  // namespace hashlane::detail
