// Builds a small table on one thread. Each key takes its slot if that is free. If not, it is either
// a later row of the slot's key, which is listed as a repeat, or it overflows. If few enough
// overflow, those go into the stash or a table of their own. Otherwise the function is drawn again.
#include "tables/small/table.hpp"

namespace hashlane::detail {

namespace {

/// After this many draws any overflow is accepted, since its table takes any keys.
constexpr u32 most_small_draws = 12;

/// With s slots a key, about one key in 2s overflows.
size_t slots_for(size_t keys) {
  // Four keys overflow on average, so the stash is nearly always enough.
  if (keys <= 256) return 2 * (keys * keys / 16 + keys + 1);
  // The larger tables stay within 20 bytes a key.
  return keys <= 4096 ? 8 * keys : 2 * (keys * 17 / 8);
}

}  // namespace

class Small::Builder {
 public:
  Builder(const KeySource& keys, size_t most_repeats, const BuildContext& context)
      : others(context.budget), repeated(context.budget), keys_(keys), most_repeats_(most_repeats) {
    table.make_arrays(slots_for(keys.live), keys.rows + 1, context.budget);
  }

  /// Gives up if too many rows repeat.
  bool fill(Affine<u64> hash) {
    table.hash_ = hash;
    std::fill(table.slots_.begin(), table.slots_.end(), 0);
    std::fill_n(table.entries_.data(), keys_.live == keys_.rows ? 1 : keys_.rows + 1, 0);
    table.stashed_ = 0;
    others.clear();
    repeated.clear();
    for (size_t done = 0, next = 256; done != keys_.rows; next *= 4) {
      const size_t end = 4 * next < keys_.rows ? next : keys_.rows;
      keys_.read({std::exchange(done, end), end}, [&](const KeyBlock& block) {
        if (repeated.size() <= most_repeats_) add(block);
      });
      if (repeated.size() > most_repeats_ || (done != keys_.rows && looks_hopeless(done)))
        return false;
    }
    return true;
  }

  Small table;
  KeyedRows others;
  KeyedRows repeated;

 private:
  /// Scattered repeats grow about as the square of the rows seen, so the first rows often tell.
  bool looks_hopeless(size_t done) const {
    return 16 * repeated.size() > done &&
           3 * repeated.size() * keys_.rows * keys_.rows > 4 * most_repeats_ * done * done;
  }

  void add(const KeyBlock& block) {
    const auto [keys, rows, count] = block;
    u16* const slots = table.slots_.data();
    u64* const entries = table.entries_.data();
    const bool consecutive = rows[count - 1] - rows[0] == count - 1;
    WordArray scratch;
    u64* const hashes = consecutive ? entries + rows[0] + 1 : scratch.data();
    RowArray places;
    kernels_.affine_places(table.hash_, ~SmallArgs::overflowed,
                           static_cast<u32>(table.slots_.size()), keys, count, hashes,
                           places.data());
    for (size_t i = 0; !consecutive && i < count; ++i) entries[rows[i] + 1] = hashes[i];

    // Every key takes its slot, with no test. Those that displaced another then give it back.
    RowArray displaced;
    const auto take_slots = [&, size = count](const auto& value_of) {
#pragma GCC unroll 8
      for (size_t i = 0; i < size; ++i)
        displaced[i] = std::exchange(slots[places[i]], static_cast<u16>(value_of(i)));
    };
    consecutive ? take_slots([first = rows[0] + 1](size_t i) { return first + i; })
                : take_slots([numbers = rows](size_t i) { return numbers[i] + 1; });
    RowArray refused;
    const size_t refusals = kernels_.select_rows(displaced.data(), count, {1, no_row}, 0,
                                                 refused.data(), displaced.data());
    for (size_t i = refusals; i-- > 0;) slots[places[refused[i]]] = static_cast<u16>(displaced[i]);

    const auto entry_of = [&](size_t i) -> u64& { return entries[slots[places[i]]]; };
    std::array<u16, block_rows> overflowing;
    size_t overflows = 0;
    if (4 * repeated.size() <= others.size() + stash_size) {
      for (const u32 i : std::span(refused).first(refusals)) {
        if (u64& entry = entry_of(i); (entry ^ hashes[i]) << 1 == 0) {
          repeated.add(keys[i], rows[i]);
        } else {
          entry |= SmallArgs::overflowed;
          overflowing[overflows++] = static_cast<u16>(i);
        }
      }
    } else {  // Repeats are too common for that branch to be predicted.
      std::array<u16, block_rows> repeating;
      for (size_t seen = 0; seen < refusals; ++seen) {
        const auto i = static_cast<u16>(refused[seen]);
        overflowing[overflows] = repeating[seen - overflows] = i;
        overflows += (entry_of(i) ^ hashes[i]) << 1 != 0 ? 1 : 0;
      }
      for (const u16 i : std::span(overflowing).first(overflows))
        entry_of(i) |= SmallArgs::overflowed;
      repeated.add(block, std::span(repeating).first(refusals - overflows));
    }
    size_t next = 0;
    for (; next < overflows && others.size() == 0; ++next)
      stash(keys[overflowing[next]], rows[overflowing[next]]);
    others.add(block, std::span(overflowing).subspan(next, overflows - next));
  }

  /// When the stash is full, its keys move to `others`, where all further ones go.
  void stash(u64 key, Row row) {
    if (table.find_in_stash(key) != no_row) return repeated.add(key, row);
    if (table.stashed_ < stash_size) {
      table.stash_keys_[table.stashed_] = key;
      table.stash_values_[table.stashed_++] = row;
      return;
    }
    others.make_room(keys_.live / 8);
    for (size_t i = 0; i < stash_size; ++i)
      others.add(table.stash_keys_[i], table.stash_values_[i]);
    others.add(key, row);
    table.stashed_ = 0;
  }

  const Kernels& kernels_ = active_kernels();
  const KeySource& keys_;
  size_t most_repeats_;
};

std::optional<Small> Small::build(const KeySource& keys, Repeats& repeats,
                                  const BuildContext& context) {
  // Each key that repeats will need a further value.
  const size_t most_repeats = at_most(repeats.limit, most_values - keys.rows);
  Builder builder(keys, most_repeats, context);
  const size_t expected = keys.live * keys.live / (2 * builder.table.slots_.size());
  Draws draws(context.seed, Purpose::small_layout);
  do {
    if (!builder.fill(draw_affine<u64>(draws.begin()))) return std::nullopt;
  } while (builder.others.size() > expected + expected / 8 + 24 &&
           draws.count() < most_small_draws);

  Small& table = builder.table;
  if (builder.others.size() != 0) {
    Repeats more{most_repeats - builder.repeated.size(), KeyedRows(context.budget)};
    std::optional<Overflow> overflow = Overflow::build(SomeRows(builder.others, keys.rows), 0, more,
                                                       context, keys.rows + most_repeats);
    if (!overflow) return std::nullopt;
    table.overflow_ = std::make_shared<Overflow>(std::move(*overflow));
    builder.repeated.take(std::move(more.found));
  }
  if (builder.repeated.size() > most_repeats) return std::nullopt;
  table.keys_ = keys.live - builder.repeated.size();
  table.draws_ = draws.count();
  table.reserve_filter(context.budget);
  repeats.found = std::move(builder.repeated);
  return std::move(table);
}

}  // namespace hashlane::detail
