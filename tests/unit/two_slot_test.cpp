// The two-slot layout, with keys whose hashes are chosen under the seed's first draw.
#include <map>

#include "join/join_state.hpp"
#include "support/checks.hpp"
#include "support/internals.hpp"
#include "tables/two_slot/scalar.hpp"

using namespace test;

namespace {

/// The key whose hash has this upper half, and this XOR of its halves.
u64 two_slot_key(u64 upper, u64 fold) {
  detail::Stream stream({1}, detail::Purpose::two_slot_layout);
  const auto [a, b] = detail::draw_affine<u64>(stream);
  return ((upper << 32 | (upper ^ fold)) - b) * detail::inverse_of(a);
}

u64 first_upper_half(u64 bucket, u64 buckets) { return ((bucket << 32) + buckets - 1) / buckets; }

/// Builds and probes on every tier, and returns the table.
JoinTable check_two_slot(const Keys& build, const Keys& probes) {
  std::multimap<u64, Row> rows_of;
  for (Row row = 0; row < build.size(); ++row) rows_of.emplace(build[row], row);
  Pairs expected;
  for (Row row = 0; row < probes.size(); ++row) {
    for (auto [match, end] = rows_of.equal_range(probes[row]); match != end; ++match)
      expected.emplace_back(row, match->second);
  }
  JoinTable table = JoinTable::build(Column(build), {.seed = {1}});
  const std::vector<std::byte> bytes = table.serialize();
  on_each_isa([&] {
    CHECK((JoinTable::build(Column(build), {.seed = {1}}).serialize() == bytes));
    const JoinTable loaded = JoinTable::deserialize(bytes);
    CHECK((all_pairs(loaded.probe(JoinKind::inner, Column(probes)), 1500) == expected));
  });
  return table;
}

}  // namespace

TEST_SUITE_BEGIN("tables");

TEST_CASE("a two-slot table tells apart the nearest and the farthest hashes of a bucket") {
  constexpr size_t rows = 100;
  const size_t buckets = JoinTable::build(Column(random_keys(rows, 1))).stats().buckets;
  Keys near;
  for (const u64 bucket : {u64{0}, u64{77}, u64{buckets - 1}}) {
    const u64 first = first_upper_half(bucket, buckets);
    const u64 last = first_upper_half(bucket + 1, buckets) - 1;
    for (const u64 upper : {first, first + 1, last - 1, last}) {
      for (const u64 fold : {0, 1}) near.push_back(two_slot_key(upper, fold));
    }
  }
  Random random(1);
  for (int trial = 0; trial < 40; ++trial) {
    Keys build = random_keys(rows, trial);
    for (int chosen = 0; chosen < trial / 3; ++chosen)
      build[chosen % 2 == 0 ? chosen : rows - chosen] = near[random() % near.size()];
    CHECK(check_two_slot(build, near).stats().draws == 1);
  }
}

TEST_CASE("every tier decodes the slots at both ends of a bucket, in tables of any size") {
  Random random(1);
  const detail::Affine<u64> identity{1, 0};
  for (const u32 buckets : {4U, 12U, 1000U, 65'540U, 999'996U, 1U << 23}) {
    const size_t count = std::min<size_t>(2 * buckets, 248);
    const size_t first = 2 * buckets - count;
    const auto limit = static_cast<u32>(detail::TwoSlotArgs::values_in(buckets));
    const Fenced memory(16 * size_t{buckets});
    u64* const slots = memory.at_end<u64>(2 * buckets).data();
    Keys expected_keys;
    Rows expected_values;
    for (size_t slot = first; slot < first + count; ++slot) {
      if (random() % 4 == 0) continue;
      const u64 upper = first_upper_half((slot + 1) / 2, buckets) - slot % 2;
      const u32 lower = random();
      const u32 fraction = upper * buckets;
      const Row value = random() % 2 == 0 ? 0 : limit - 1;
      slots[slot] = u64{fraction - fraction / 256 + 1 + value} << 32 | (upper ^ lower);
      expected_keys.push_back(upper << 32 | lower);
      expected_values.push_back(value);
    }
    on_each_isa([&] {
      Keys keys(count);
      Rows values(count);
      keys.resize(detail::active_kernels().two_slot->decode_slots(
          {slots, identity, max64 / buckets, buckets, limit}, first, count, keys.data(),
          values.data()));
      values.resize(keys.size());
      CHECK(keys == expected_keys);
      CHECK(values == expected_values);
    });
  }
}

TEST_CASE("a two-slot table takes neighbouring rows that share a bucket or a key") {
  Random random(1);
  for (const size_t rows : {70, 1500}) {
    Keys build = random_keys(rows, 2);
    for (size_t row = 20; row < rows; row += 5 + random() % 40) {
      const u64 upper = random() >> 32;
      const size_t earlier = row - 1 - random() % 17;
      build[earlier] = two_slot_key(upper, 5);
      build[row] = two_slot_key(upper, 5 + random() % 2);
      if (row % 3 == 0) build[row - 2] = two_slot_key(upper, 7);
    }
    CHECK(check_two_slot(build, build).stats().draws == 1);
  }
}

TEST_CASE("a key's list may change the order of its bucket, which has overflowed or not") {
  Random random(2);
  Keys build = random_keys(380, 2);
  for (size_t row = 0; row < 60; row += 3) {
    const u64 upper = random() >> 32;
    for (size_t i = 0; i < 2 + row % 2; ++i) build[row + i] = two_slot_key(upper, i);
  }
  for (size_t row = 200; row < build.size(); row += 2) build[row] = build[random() % 60];
  CHECK(check_two_slot(build, build).stats().draws == 1);
}

TEST_CASE("the stash takes up to 64 rows, repeats among them, and the lines take more") {
  constexpr size_t rows = 4000;
  const size_t buckets = JoinTable::build(Column(random_keys(rows, 1))).stats().buckets;
  for (const size_t overflowing : {1, 8, 9, 63, 64, 65}) {
    for (const size_t repeats : {size_t{0}, overflowing / 2}) {
      Keys build(rows);
      for (size_t row = 0; row < rows; ++row)
        build[row] = two_slot_key(first_upper_half(row < 2 ? 0 : row, buckets), row);
      for (size_t i = 0; i < overflowing; ++i)
        build[5 + 61 * i] = two_slot_key(0, 2 + i % (overflowing - repeats));
      Keys probes = build;
      for (u64 absent = 100; absent < 5000; ++absent) probes.push_back(two_slot_key(0, absent));
      const PathLog log;
      const TableStats stats = check_two_slot(build, probes).stats();
      CHECK(log.took(overflowing <= 64 ? Path::stash : Path::overflow_lines));
      CHECK(stats.keys == rows - repeats);
      CHECK(stats.draws == 1);
      const size_t stashed = overflowing - repeats;
      const size_t stash_slots = std::max<size_t>(stashed * stashed, 64);
      CHECK((stats.slots == 2 * buckets + stash_slots) == (overflowing <= 64));
    }
  }
}

TEST_CASE("a draw that leaves too many keys in the overflow is not kept") {
  Keys build(600);
  for (size_t row = 0; row < build.size(); ++row) build[row] = two_slot_key(row / 100, row);
  CHECK(check_two_slot(build, build).stats().draws > 1);
}

TEST_SUITE_END();

TEST_SUITE_BEGIN("scale");

TEST_CASE("a two-slot table gives back each key and row") {
  for (const size_t rows : {12, 300, 40'000}) {
    const size_t buckets = JoinTable::build(Column(random_keys(rows, 1))).stats().buckets;
    Keys keys = random_keys(rows, 1);
    keys[0] = two_slot_key(0, 0);
    keys[1] = two_slot_key(first_upper_half(3, buckets) - 1, 0);
    keys[rows - 2] = two_slot_key(first_upper_half(5, buckets), 0);
    keys[rows - 1] = two_slot_key(0xFFFFFFFF, 0);
    const Columns columns{Column(keys)};
    const auto state = detail::JoinState::build(detail::Chunks(detail::Access::list(columns)),
                                                detail::BuildContext({.seed = {1}}));
    Keys found(rows);
    state->index.for_each([&](u64 key, Row row) { found.at(row) += key; });
    CHECK((found == keys));
  }
}

TEST_CASE("a two-slot table finds room for repeats, wherever those lie") {
  constexpr size_t rows = 20'000;
  for (const size_t repeats : {700, 800, 6000}) {
    Keys build = random_keys(rows, repeats);
    std::copy_n(build.begin(), repeats, build.rbegin());
    CHECK(plan_of(check_two_slot(build, build)).starts_with("by row, into two-slot"));
    std::ranges::shuffle(build, Random(1));
    check_two_slot(build, build);
  }
}

TEST_CASE("a two-slot table for membership alone keeps no room for lists") {
  Keys build = random_keys(20'000, 1);
  const size_t buckets = JoinTable::build(Column(build)).stats().buckets;
  std::copy_n(build.begin(), 5000, build.rbegin());
  const JoinTable table = JoinTable::build(Column(build), {.membership_only = true});
  CHECK(table.stats().buckets == buckets);
  CHECK(table.stats().keys == 15'000);
  CHECK(all_rows(table.probe(JoinKind::anti, Column(build))).empty());
}

TEST_CASE("repeats in the first rows alone make a build by row give up, and it goes by key") {
  Keys build = random_keys(6000, 1);
  for (size_t row = 0; row < 300; ++row) build[row] = build[row / 3];
  CHECK(plan_of(check_two_slot(build, build)).starts_with("by key"));
}

TEST_CASE("a repeat of a stashed key has the same list wherever the chunks are cut") {
  Keys keys(200'000);
  for (size_t row = 0; row < keys.size(); ++row)
    keys[row] = detail::scalar::scramble(row - (row % 17 == 16 ? 1 : 0));
  JoinBuilder builder;
  for (size_t first = 0; first < keys.size(); first += 128)
    builder.borrow(
        Column(std::span(keys).subspan(first, std::min<size_t>(128, keys.size() - first))));
  CHECK((builder.build({.seed = {166}}).serialize() ==
         JoinTable::build(Column(keys), {.seed = {166}}).serialize()));
}

TEST_CASE("a two-slot table's filter passes every key, in the stash or the lines too") {
  constexpr size_t rows = 17'003;
  const size_t buckets = JoinTable::build(Column(random_keys(rows, 1))).stats().buckets;
  Keys spread(rows);
  for (size_t row = 0; row < rows; ++row)
    spread[row] = two_slot_key(first_upper_half(row < 5 ? 0 : row, buckets), row);
  for (const Keys& build : {spread, random_keys(rows, 1)}) {
    // Misses that have the filter filled, and then each key among seven more.
    Keys probes = random_keys(13 * rows, 2);
    for (size_t row = 0; row < rows; ++row) probes[5 * rows + 8 * row] = build[row];
    const PathLog log;
    check_two_slot(build, probes);
    CHECK(log.took(Path::filtered_lookup));
  }
}

TEST_SUITE_END();
