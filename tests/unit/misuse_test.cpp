// Mistakes that are easy to make, and that would otherwise give wrong rows or a crash.
#include "support/checks.hpp"

using namespace test;

namespace {

/// Another library's span, which does not tell the standard library that it is a view.
struct ForeignSpan {
  const u64* begin() const { return first; }
  const u64* end() const { return first + count; }

  const u64* first;
  size_t count;
};

/// Checks that no call that keeps a column takes make()'s, which joins with `kept`.
template <class Make>
void check_is_not_kept(const Column& kept, const Make& make) {
  const JoinTable table = JoinTable::build(kept);
  check_rejected({"column 0", "temporary"}, [&] { table.probe(JoinKind::inner, make()); });
  check_rejected({"column 0", "temporary"},
                 [&] { table.probe(JoinKind::inner, kept).restart(make()); });
  JoinBuilder builder;
  check_rejected({"column 0", "temporary"}, [&] { builder.borrow(make()); });
  CHECK(builder.size() == 0);
}

}  // namespace

TEST_SUITE_BEGIN("joins");

TEST_CASE("a column of a temporary is refused by every call that would keep it") {
  const Keys numbers = {1, 2};
  const Rows indices = {1, 0};
  const std::vector<i32> offsets = {0, 1, 2};
  const std::string bytes = "ab";
  const Column strings = Column::strings(offsets, bytes);
  const u8 validity = 1;
  check_is_not_kept(Column(numbers), [] { return Column(Keys{1, 2}); });
  check_is_not_kept(Column(numbers), [] { return Column(std::array{1, 2}); });
  check_is_not_kept(Column(numbers), [&] { return Column(numbers).with_indices(Rows{1, 0}); });
  check_is_not_kept(Column(numbers), [&] {
    return Column(Keys{1, 2}).with_indices(indices).with_validity(&validity);
  });
  check_is_not_kept(strings, [] { return Column(std::vector<std::string>{"a", "b"}); });
  check_is_not_kept(strings, [&] { return Column::strings(std::vector{0, 1, 2}, bytes); });
  check_is_not_kept(strings, [&] { return Column::strings(offsets, std::string("ab")); });
  check_is_not_kept(Column::fixed_binary(bytes, 1),
                    [] { return Column::fixed_binary(std::string("ab"), 1); });
}

TEST_CASE("a temporary serves the calls that have finished with it when they return") {
  JoinBuilder builder;
  builder.append(Column(Keys{5, 6}));
  for (const JoinTable& table : {builder.build(), JoinTable::build(Column(Keys{5, 6}))}) {
    Rows counts(2);
    table.count(Column(Keys{6, 7}), counts);
    CHECK(counts == Rows{1, 0});
  }
}

TEST_CASE("a temporary view of lasting data may be kept") {
  const Keys keys = {5, 6};
  const JoinTable table = JoinTable::build(Column(keys));
  for (const Column& view : {Column(std::span(keys)), Column(ForeignSpan{keys.data(), 2})})
    CHECK(all_rows(table.probe(JoinKind::semi, view)) == Rows{0, 1});
}

TEST_CASE("a temporary selection lives as long as its probe") {
  const Keys keys = strided_keys(5000, 1);
  const auto backwards = [&] { return Rows(keys.rbegin(), keys.rend()); };
  const ProbeOptions options{.selection = backwards()};
  Probe probe = JoinTable::build(Column(keys)).probe(JoinKind::semi, Column(keys), options);
  CHECK(all_rows(probe) == backwards());
  probe.restart(Column(keys), backwards());
  const auto check_kept = [&] {
    const Rows likely_in_the_same_memory(keys.size(), 7);
    CHECK(all_rows(probe) == backwards());
  };
  check_kept();
  probe.restart(Column(keys), {backwards()});
  check_kept();
  probe.restart(Column(keys), std::optional(backwards()));
  check_kept();
  probe.restart(Column(keys), ProbeOptions{.selection = std::optional(backwards())}.selection);
  check_kept();
}

TEST_CASE("a selection can be assigned as a pointer and a count") {
  const Keys keys = {5, 6, 7};
  const Rows rows = {2, 0, 1};
  ProbeOptions options;
  options.selection = {rows.data(), 2};
  CHECK(all_rows(JoinTable::build(Column(keys)).probe(JoinKind::semi, Column(keys), options)) ==
        Rows{2, 0});
}

TEST_CASE("output that overlaps the selection is refused") {
  const Keys keys = strided_keys(2000, 1);
  Rows selection(keys.rbegin(), keys.rend());
  Rows other(selection.size());
  const JoinTable table = JoinTable::build(Column(keys));
  Probe singles = table.probe(JoinKind::semi, Column(keys), {.selection = selection});
  Probe pairs = table.probe(JoinKind::inner, Column(keys), {.selection = selection});
  check_rejected({"overlaps the selection"}, [&] { singles.next(selection); });
  check_rejected({"overlaps the selection"}, [&] { pairs.next(selection, other); });
  check_rejected({"overlaps the selection"}, [&] { pairs.next(other, selection); });
  CHECK(all_rows(singles) == selection);
}

TEST_CASE("output that overlaps a probe's keys, at any level of indices, is refused") {
  const Keys keys = strided_keys(2000, 1);
  Rows inner(keys.rbegin(), keys.rend());
  Rows outer = inner;
  const JoinTable table = JoinTable::build(Column(keys));
  const Column indexed = Column(keys).with_indices(inner).with_indices(outer);
  for (Rows* const output : {&inner, &outer}) {
    Probe probe = table.probe(JoinKind::semi, indexed);
    check_rejected({"overlaps the indices"}, [&] { probe.next(*output); });
    check_rejected({"overlaps the indices"}, [&] { table.count(indexed, *output); });
    check_rejected({"overlaps the indices"}, [&] { GroupTable().insert(indexed, *output); });
    check_rejected({"overlaps the indices"}, [&] { RowHash({1}, 32).hash(indexed, *output); });
  }
  check_rejected({"overlaps keys"}, [&] { table.count(Column(inner), inner); });
  check_rejected({"overlaps the selection"}, [&] { table.count(Column(keys), inner, inner); });
  CHECK(inner == Rows(keys.rbegin(), keys.rend()));
}

TEST_CASE("the index under a NULL may be out of range") {
  const std::vector<std::string_view> words = {"fig", "a pear that is too long for a digest"};
  const Keys numbers = {10, 20};
  const Rows swapped = {1, 0};
  const Rows indices = {0, 0xDEADBEEF, 1, 2};
  const u8 validity = 0b01010;  // From bit 1, rows 0 and 2 are not NULL.
  const u8 all_valid = 0xFF;
  for (const Column& values :
       {Column(words), Column(numbers), Column(words).with_indices(swapped)}) {
    const Column coded = values.with_indices(indices, &validity, 1);
    JoinBuilder builder;
    builder.append(coded);
    on_each_isa([&] {
      CHECK(all_pairs(JoinTable::build(values).probe(JoinKind::left_outer, coded)) ==
            Pairs{{0, 0}, {1, no_row}, {2, 1}, {3, no_row}});
      for (const JoinTable& table : {builder.build(), JoinTable::build(coded)})
        CHECK(all_pairs(table.probe(JoinKind::inner, values)) == Pairs{{0, 0}, {1, 2}});
      CHECK(all_pairs(JoinTable::build(coded.with_nulls_equal()).probe(JoinKind::inner, coded))
                .size() == 6);
    });
    check_rejected({"indices[1]"}, [&] { (void)values.with_indices(indices); });
    check_rejected({"indices[1]"}, [&] { (void)values.with_indices(indices, &validity); });
    check_rejected({"row 1", "index"}, [&] { (void)coded.with_validity(&all_valid); });
    check_rejected({"row 1", "index"}, [&] { (void)coded.with_validity(nullptr); });
  }
}

TEST_CASE("a null pointer with a size is refused") {
  const auto null = []<class T>(T /*type*/) { return std::span<T>(static_cast<T*>(nullptr), 4); };
  const Keys keys = {1, 2, 3, 4};
  const std::vector<i32> offsets = {0, 1};
  const Column column(keys);
  const JoinTable table = JoinTable::build(column);
  const FksTable fks = FksTable::build(keys);
  Rows rows(4);
  Keys hashes(4);
  const std::function<void()> calls[] = {
      [&] { (void)Column(null(u64{})); },
      [&] { (void)column.with_indices(null(u32{})); },
      [&] { Column::strings(null(i32{}), std::string_view("ab")); },
      [&] { Column::strings(offsets, null(char{})); },
      [&] { Column::fixed_binary(null(char{}), 2); },
      [&] { table.probe(JoinKind::semi, column, {.selection = null(Row{})}); },
      [&] { table.probe(JoinKind::semi, column).next(null(Row{})); },
      [&] { table.probe(JoinKind::inner, column).next(rows, null(Row{})); },
      [&] { table.count(column, null(u32{})); },
      [&] { table.mark(column, null(Mark{})); },
      [&] { JoinTable::deserialize(null(std::byte{})); },
      [&] { FksTable::build(null(u64{})); },
      [&] { fks.find(null(u64{}), rows); },
      [&] { fks.find(keys, null(Row{})); },
      [&] { fks.contains(keys, null(u8{})); },
      [&] { ChainedTable().find(null(u64{}), rows); },
      [&] { MultiplyShift({1}, 8).hash(null(u64{}), hashes); },
      [&] { MultiplyShift({1}, 8).hash(keys, null(u64{})); },
      [&] { Partitioner({1}, 3).assign(column, null(u32{})); },
      [&] { Partitioner({1}, 3).split(column, rows, null(u32{})); },
      [&] { KeyFilter({1}, 4).select(column, null(Row{})); },
  };
  for (const auto& call : calls) check_rejected({"is null, with a size of 4"}, call);
}

TEST_CASE("a KeyFilter that left out NULLs is not asked about them") {
  const Keys keys = {1, 0};
  const u8 validity = 0b01;
  const Column strict = Column(keys).with_validity(&validity);
  const Column equal = strict.with_nulls_equal();
  KeyFilter without({1}, 100);
  KeyFilter with({1}, 100);
  without.insert(strict);
  with.insert(equal);
  Rows rows(2);
  const auto check_refused = [](const std::function<void()>& call) {
    check_error(ErrorCode::type_mismatch, {"column 0", "NULLs"}, call);
  };
  check_refused([&] { without.select(equal, rows); });
  check_refused([&] { KeyFilter::deserialize(without.serialize()).select(equal, rows); });
  check_refused([&] { without.insert(equal); });
  check_refused([&] { with.insert(strict); });
  check_refused([&] { with.merge(without); });
  CHECK(without.select(strict, rows) == 1);
  CHECK(with.select(equal, rows) == 2);
}

TEST_SUITE_END();
