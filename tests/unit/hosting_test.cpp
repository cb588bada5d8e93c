// A table inside an engine: its memory, its cancel flag, its chunks and its columns.
#ifdef __linux__
#include <sys/mman.h>
#endif

#include <fstream>

#include "support/counting_memory.hpp"
#include "support/join_model.hpp"

using namespace test;

namespace {

/// Everything that takes memory: a builder, a build, a match state, and NULL indexes.
void use_fully(const JoinCase& join, CountingMemory& memory) {
  JoinBuilder builder(&memory);
  builder.append(join.build.columns);
  const JoinTable table = builder.build({.seed = {1}, .memory = &memory});
  MatchState matches(table);
  all_rows(table.probe(JoinKind::right_semi, join.probe.columns, {.matches = &matches}));
  all_rows(table.finish(JoinKind::right_semi, matches));
  all_rows(table.probe(JoinKind::not_in, join.probe.columns));
}

struct NullableColumns {
  NullableColumns(size_t rows, size_t count, u64 values, u64 null_odds, u64 seed) {
    Random random(seed);
    for (size_t c = 0; c < count; ++c) {
      std::vector<i32>& column = numbers.emplace_back(rows);
      std::vector<u8>& valid = bitmaps.emplace_back(rows / 8 + 1);
      for (size_t row = 0; row < rows; ++row) {
        column[row] = static_cast<i32>(random() % values);
        valid[row / 8] |= static_cast<u8>(u32{random() % null_odds != 0} << (row % 8));
      }
      columns.push_back(Column(column).with_validity(valid.data()));
    }
  }

  std::vector<std::vector<i32>> numbers;
  std::vector<std::vector<u8>> bitmaps;
  std::vector<Column> columns;
};

}  // namespace

TEST_SUITE_BEGIN("joins");

TEST_CASE("the engine's memory is all given back, whichever request it refuses") {
  for (u64 seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const JoinCase join = make_join_case(chooser(seed), {3, 300});
    CountingMemory memory;
    use_fully(join, memory);
    CHECK((memory.held == 0 && memory.calls != 0));
    for (size_t refused = memory.calls; refused != 0; --refused) {
      memory.calls = 0;
      memory.before_each = [&] {
        if (memory.calls == refused) throw CountingMemory::Refusal();
      };
      CHECK_THROWS_AS(use_fully(join, memory), CountingMemory::Refusal);
      CHECK(memory.held == 0);
    }
  }
}

TEST_CASE("match states and NULL indexes count towards the limit") {
  const NullableColumns side(20'000, 6, 1000, 5, 1);
  const NullableColumns probe(100, 6, 1000, 5, 2);
  CountingMemory memory;
  JoinTable::build(side.columns, {.seed = {1}, .memory = &memory});
  const size_t limit = memory.peak;
  for (CountingMemory* const resource : {&memory, static_cast<CountingMemory*>(nullptr)}) {
    const JoinTable table =
        JoinTable::build(side.columns, {.seed = {1}, .memory_limit = limit, .memory = resource});
    std::vector<MatchState> states;
    check_error(ErrorCode::memory_limit, {"memory_limit"}, [&] {
      while (states.size() < 10'000) states.emplace_back(table);
    });
    CHECK(states.size() * 20'000 / 8 < limit);
    check_error(ErrorCode::memory_limit, {"memory_limit"},
                [&] { all_rows(table.probe(JoinKind::not_in, probe.columns)); });
    states.clear();
    CHECK_NOTHROW(MatchState{table});
  }
  CHECK(memory.peak <= limit);
}

TEST_CASE("a match state that is assigned another table's lets go of the first one's memory") {
  const Keys keys = random_keys(1000, 1);
  CountingMemory memory;
  MatchState state(JoinTable::build(Column(keys), {.memory = &memory}));
  const MatchState other(JoinTable::build(Column(keys)));
  state = other;
  CHECK(memory.held == 0);
}

TEST_CASE("NULL indexes take at most the table's size again, whatever is probed") {
  const NullableColumns side(10'000, 16, 1000, 5, 1);
  CountingMemory memory;
  const JoinTable table = JoinTable::build(side.columns, {.memory = &memory});
  const size_t before = memory.held;
  const size_t reported = table.stats().bytes;
  std::vector<Mark> marks(200);
  for (u64 seed = 2; seed < 12; ++seed)
    table.mark(NullableColumns(200, 16, 1000, 5, seed).columns, marks);
  CHECK((before < memory.held && memory.held <= 2 * before));
  CHECK(table.stats().bytes - reported >= (memory.held - before) * 9 / 10);
}

TEST_CASE("indices and pointer strings hash as plain columns do") {
  const std::vector<std::string_view> words = {"", "twelve bytes", "thirteen byte",
                                               "and a longer one still"};
  const std::vector<PointerString> held(words.begin(), words.end());
  const Keys numbers = {10, 11, 12, 13};
  const Rows indices = {3, 1, 1, 0, 2};
  Keys hashes(indices.size());
  const StringHash of_string({1}, 64);
  of_string.hash(Column::pointer_strings(held.data(), held.size()).with_indices(indices), hashes);
  for (size_t i = 0; i < indices.size(); ++i) CHECK(hashes[i] == of_string(words[indices[i]]));

  const Keys picked = {13, 11, 11, 10, 12};
  Keys expected(indices.size());
  const TupleHash of_pair({1}, 2, 64);
  of_pair.hash({Column(numbers).with_indices(indices), Column(picked)}, hashes);
  of_pair.hash({Column(picked), Column(picked)}, expected);
  CHECK(hashes == expected);

  const Rows past = {0, 4};
  check_rejected({"indices[1]", "4 rows"}, [&] { (void)Column(numbers).with_indices(past); });
  check_rejected({"views"}, [] { Column::pointer_strings(nullptr, 1); });
}

TEST_SUITE("scale") {
#ifdef MADV_NOHUGEPAGE
  TEST_CASE("a build leaves the huge-page advice on the engine's memory as it was") {
    constexpr size_t bytes = size_t{64} << 20;
    const Fenced arena(bytes);
    char* const start = arena.at_start<char>(bytes).data();
    // The kernel lists a mapping's advice, and splits it where part is given other advice.
    const auto mapping = [&] {
      std::ifstream maps("/proc/self/smaps");
      std::string found;
      for (std::string line; std::getline(maps, line);) {
        if (std::strtoull(line.c_str(), nullptr, 16) == reinterpret_cast<std::uintptr_t>(start))
          found = line;
        if (!found.empty() && line.starts_with("VmFlags")) return found + line;
      }
      return found;
    };
    if (madvise(start, bytes, MADV_NOHUGEPAGE) != 0 || mapping().find(" nh") == std::string::npos) {
      MESSAGE("SKIPPED: this system does not show huge-page advice");
      return;
    }
    const std::string before = mapping();
    std::pmr::monotonic_buffer_resource memory(start, bytes, std::pmr::null_memory_resource());
    JoinTable::build(Column(random_keys(400'000, 1)), {.memory = &memory});
    CHECK(mapping() == before);
  }
#endif

  TEST_CASE("a cancelled build stops wherever it is, and gives its memory back") {
    Keys keys = random_keys(300'000, 1);
    for (const bool repeats : {false, true}) {
      for (size_t row = 0; repeats && row < keys.size(); ++row) keys[row] = keys[row / 4];
      CountingMemory memory;
      std::atomic<bool> cancel = false;
      const auto build = [&] {
        JoinTable::build(Column(keys), {.seed = {1}, .memory = &memory, .cancel = &cancel});
      };
      build();
      for (size_t at = memory.calls * 3 / 4; at != 0; at /= 2) {
        CAPTURE(at);
        cancel = false;
        memory.calls = 0;
        memory.before_each = [&] { cancel = memory.calls >= at; };
        check_error(ErrorCode::cancelled, {"cancel"}, build);
        CHECK(memory.held == 0);
      }
    }
  }
}

TEST_SUITE_END();
