// A Probe as a handle: restarting it, copying it, and what a MatchState knows of its unfinished
// batches.
#include "support/checks.hpp"
#include "support/internals.hpp"
#include "support/join_model.hpp"

using namespace test;

namespace {

void check_incomplete(const std::function<void()>& call) {
  check_rejected({"has rows left"}, call);
}

}  // namespace

TEST_SUITE_BEGIN("joins");

static_assert(sizeof(Probe) == sizeof(void*));

TEST_CASE("a restarted probe gives what a new one would, wherever the last batch stopped") {
  const PairFilter odd = filter_of([](Row probe, Row build) { return (probe + build) % 2 == 1; });
  for (u64 seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const Choose choose = chooser(seed);
    const JoinCase join = make_join_case(choose, {2, 300});
    const JoinTable table = JoinTable::build(join.build.columns);
    const ProbeOptions options{.first_match_only = seed % 3 == 1,
                               .filter = seed % 2 == 1 ? &odd : nullptr};
    Rows some(join.probe.rows.empty() ? 0 : 50);
    for (Row& row : some) row = static_cast<Row>(choose(join.probe.rows.size()));
    ProbeOptions selected = options;
    selected.selection = some;

    Probe probe = table.probe(JoinKind::left_outer, join.build.columns, options);
    Rows left(7);
    Rows right(7);
    probe.next(left, right);
    probe.restart(join.probe.columns, some);
    CHECK(all_pairs(probe) ==
          all_pairs(table.probe(JoinKind::left_outer, join.probe.columns, selected)));
    probe.restart(join.probe.columns);
    CHECK(all_pairs(probe) ==
          all_pairs(table.probe(JoinKind::left_outer, join.probe.columns, options)));
  }
}

TEST_CASE("a restart forgets the last batch's dictionary") {
  const std::vector<std::string_view> build = {"fig", "pear"};
  const std::vector<std::string_view> swapped = {"pear", "fig"};
  const Rows indices = {0, 0, 1};
  Probe probe =
      JoinTable::build(Column(build)).probe(JoinKind::inner, Column(build).with_indices(indices));
  Rows left(3);
  Rows right(3);
  CHECK((probe.next(left, right) == 3 && right == Rows{0, 0, 1}));
  probe.restart(Column(swapped).with_indices(indices));
  CHECK((probe.next(left, right) == 3 && right == Rows{1, 1, 0}));
}

TEST_CASE("a probe's dictionary is cached if it is small enough, and joins alike either way") {
  for (const size_t size : {1, 4096, 4097}) {
    std::vector<std::string> texts;
    for (size_t entry = 0; entry < size; ++entry) texts.push_back(std::to_string(entry));
    const std::vector<std::string_view> entries(texts.begin(), texts.end());
    const size_t built = (size + 1) / 2;
    const JoinTable table = JoinTable::build(Column(std::span(entries).first(built)));
    Rows indices;
    Rows expected;
    for (const u64 key : random_keys(3 * size, 1)) {
      indices.push_back(key % size);
      expected.push_back(key % size < built ? indices.back() : no_row);
    }
    const PathLog log;
    Rows left(indices.size());
    Rows right(indices.size());
    table.probe(JoinKind::left_outer, Column(entries).with_indices(indices)).next(left, right);
    CHECK((right == expected));
    CHECK(log.took(Path::dictionary_cache) == (size <= 4096));
  }
}

TEST_CASE("a refused restart leaves the probe as it was") {
  const Keys keys = {1, 2, 3};
  const std::vector<double> reals = {1};
  const Rows past = {3};
  const JoinTable table = JoinTable::build(Column(keys));
  Probe probe = table.probe(JoinKind::semi, Column(keys));
  Rows one(1);
  probe.next(one);
  check_error(ErrorCode::type_mismatch, {"double"}, [&] { probe.restart(Column(reals)); });
  check_rejected({"selection[0] is 3"}, [&] { probe.restart(Column(keys), past); });
  CHECK(all_rows(probe) == Rows{1, 2});
  check_rejected({"finish"}, [&] {
    table.finish(JoinKind::right_anti, MatchState(table)).restart(Column(keys));
  });
}

TEST_CASE("a restart of right_semi marks the new batch's matches") {
  const Keys keys = strided_keys(6, 1);
  const JoinTable table = JoinTable::build(Column(keys));
  MatchState matches(table);
  Probe probe =
      table.probe(JoinKind::right_semi, Column(std::span(keys).first(1)), {.matches = &matches});
  probe.restart(Column(std::span(keys).last(2)));
  CHECK(all_rows(table.finish(JoinKind::right_semi, matches)) == Rows{0, 4, 5});
}

TEST_CASE("finish and merge refuse a MatchState whose probe has rows left") {
  const Keys keys = strided_keys(10'000, 1);
  const JoinTable table = JoinTable::build(Column(keys));
  const PairFilter all = filter_of([](Row /*probe*/, Row /*build*/) { return true; });
  for (const PairFilter* const filter : {static_cast<const PairFilter*>(nullptr), &all}) {
    MatchState matches(table);
    MatchState total(table);
    Probe probe =
        table.probe(JoinKind::right_outer, Column(keys), {.matches = &matches, .filter = filter});
    Rows left(100);
    Rows right(100);
    for (int calls = 0; calls < 2; ++calls) {
      check_incomplete([&] { table.finish(JoinKind::right_outer, matches); });
      check_incomplete([&] { table.finish(JoinKind::right_outer, MatchState(matches)); });
      check_incomplete([&] { total.merge(matches); });
      probe.next(left, right);
    }
    while (probe.next(left, right) != 0) {
    }
    total.merge(matches);
    CHECK(all_pairs(table.finish(JoinKind::right_outer, total)).empty());
  }
}

TEST_CASE("a batch that is abandoned or restarted leaves its MatchState incomplete") {
  const Keys keys = strided_keys(10'000, 1);
  const JoinTable table = JoinTable::build(Column(keys));
  MatchState abandoned(table);
  table.probe(JoinKind::full_outer, Column(keys), {.matches = &abandoned});
  check_incomplete([&] { table.finish(JoinKind::full_outer, abandoned); });

  MatchState restarted(table);
  Probe probe = table.probe(JoinKind::full_outer, Column(keys), {.matches = &restarted});
  probe.restart(Column(std::span(keys).first(5)));
  all_pairs(std::move(probe));
  check_incomplete([&] { table.finish(JoinKind::full_outer, restarted); });

  MatchState untouched(table);
  table.probe(JoinKind::full_outer, Column(std::span(keys).first(0)), {.matches = &untouched});
  CHECK(all_pairs(table.finish(JoinKind::full_outer, untouched)).size() == keys.size());
}

TEST_CASE("an open batch stays with its matches when the MatchState is moved or replaced") {
  const Keys keys = strided_keys(5000, 1);
  const JoinTable table = JoinTable::build(Column(keys));
  MatchState matches(table);
  const Probe first = table.probe(JoinKind::right_outer, Column(keys), {.matches = &matches});
  const MatchState moved = std::exchange(matches, MatchState(table));
  const Probe second = table.probe(JoinKind::right_outer, Column(keys), {.matches = &matches});
  all_pairs(first);
  CHECK(all_pairs(table.finish(JoinKind::right_outer, moved)).empty());
  check_incomplete([&] { table.finish(JoinKind::right_outer, matches); });
}

TEST_CASE("copies of a probe share one batch, which any of them may complete") {
  const Keys keys = strided_keys(5000, 1);
  const JoinTable table = JoinTable::build(Column(keys));
  MatchState matches(table);
  const Probe first = table.probe(JoinKind::right_outer, Column(keys), {.matches = &matches});
  const Probe second = table.probe(JoinKind::right_outer, Column(keys), {.matches = &matches});
  // Each call drains a copy.
  CHECK(all_pairs(first) == all_pairs(first));
  check_incomplete([&] { table.finish(JoinKind::right_outer, matches); });
  all_pairs(second);
  CHECK(all_pairs(table.finish(JoinKind::right_outer, matches)).empty());
}

TEST_CASE("a right_semi probe whose filter threw may be made again") {
  const Keys keys = {1, 2};
  const JoinTable table = JoinTable::build(Column(keys));
  bool throws = true;
  const PairFilter filter = filter_of([&](Row /*probe*/, Row build) {
    if (throws) throw std::runtime_error("not now");
    return build == 1;
  });
  MatchState matches(table);
  const auto probe = [&] {
    table.probe(JoinKind::right_semi, Column(keys), {.matches = &matches, .filter = &filter});
  };
  CHECK_THROWS_AS(probe(), std::runtime_error);
  check_rejected({"probe that batch again"}, [&] { table.finish(JoinKind::right_semi, matches); });
  throws = false;
  probe();
  CHECK(all_rows(table.finish(JoinKind::right_semi, matches)) == Rows{1});
}

TEST_SUITE_END();
