// The files in fixtures/ were saved by a release, and every later one must open them. Never write
// one again. A new format version gets a new folder: run this suite with
// HASHLANE_TEST_WRITE_FIXTURES set to it.
#include <cstdlib>
#include <cstring>
#include <map>

#include "support/checks.hpp"
#include "support/forgery.hpp"

using namespace test;
namespace fs = std::filesystem;

namespace {

fs::path folder_of(int version) {
  return fs::path(HASHLANE_FIXTURES) / ("v" + std::to_string(version));
}

struct FksFixture {
  const char* name;
  Layout layout;
  Keys keys;
  int since = 1;
};

Keys first_of(Keys keys, size_t count) {
  keys.resize(count);
  return keys;
}

std::vector<FksFixture> fks_fixtures() {
  Keys many = strided_keys(4100, 0x9E3779B97F4A7C15);
  for (u64& key : many) key = (key ^ key >> 31) * 0xD6E8FEB86659FD93;
  Keys narrow = many;
  for (u64& key : narrow) key = (key >> 33) + (u64{1} << 40);
  const Keys mixed = first_of(many, 700);
  return {{"fks_classic.hl", Layout::classic, strided_keys(40, 1000)},
          {"fks_line64.hl", Layout::line, mixed},
          {"fks_line32.hl", Layout::line, first_of(narrow, 700)},
          {"fks_quadratic.hl", Layout::quadratic, strided_keys(12, 0x9E3779B97F4A7C15)},
          {"fks_direct.hl", Layout::direct, strided_keys(50, 3, max64 - 60)},
          {"fks_empty.hl", Layout::automatic, {}},
          {"fks_compact.hl", Layout::compact, mixed, 2},
          {"fks_twin.hl", Layout::automatic, first_of(many, 1800), 2},
          {"fks_stash.hl", Layout::automatic, first_of(many, 500), 2},
          {"fks_filter64.hl", Layout::line, many, 2},
          {"fks_filter32.hl", Layout::line, narrow, 2}};
}

/// In each, build rows i and j match exactly when i mod `period` equals j mod `period`, unless
/// `has_nulls` and either is row 3.
struct JoinFixture {
  const char* name;
  Layout layout;
  std::vector<Column> columns;
  size_t period;
  bool has_nulls;
  int since = 1;
};

struct JoinFixtures {
  static constexpr size_t rows = 30;

  JoinFixtures() {
    for (size_t i = 0; i < rows; ++i) {
      numbers.push_back(static_cast<i32>(i % 10));
      strings.push_back(std::string_view(letters).substr(0, i % 10 * 3));
      documents.push_back(std::to_string(i % 10) + std::string(200 + i % 10, '.'));
      reals.push_back(static_cast<double>(i % 10) - 4.5);
    }
    const Column number = Column(numbers).with_validity(validity.data());
    all = {
        {"join_unique.hl", Layout::line, {Column(unique)}, rows, false},
        {"join_twin.hl", Layout::automatic, {Column(unique)}, rows, false, 2},
        {"join_repeated.hl", Layout::direct, {number}, 10, true},
        {"join_packed.hl", Layout::classic, {number, Column(numbers).with_nulls_equal()}, 10, true},
        {"join_double.hl", Layout::quadratic, {Column(reals)}, 10, false},
        {"join_strings.hl", Layout::line, {Column(strings)}, 10, false},
        {"join_documents.hl", Layout::line, {Column(documents)}, 10, false, 2},
        {"join_mixed.hl", Layout::line, {number, Column(strings).with_nulls_equal()}, 10, true},
        {"join_binary.hl",
         Layout::line,
         {Column::fixed_binary(std::as_bytes(std::span(halves)), 16)},
         rows,
         false}};
  }

  Keys unique = strided_keys(rows, 0x9E3779B97F4A7C15);
  Keys halves = strided_keys(2 * rows, 77);
  std::string letters = std::string(rows, 'x');
  std::vector<u8> validity = {0xF7, 0xFF, 0xFF, 0xFF};
  std::vector<i32> numbers;
  std::vector<std::string_view> strings;
  std::vector<std::string> documents;
  std::vector<double> reals;
  std::vector<JoinFixture> all;
};

/// One for each part of the format that version 1 lacks.
std::vector<std::vector<std::byte>> files_of_this_version() {
  std::vector<std::vector<std::byte>> files;
  const auto add = [&](const Columns& keys, const BuildOptions& options = {.seed = {1}}) {
    files.push_back(JoinTable::build(keys, options).serialize());
  };
  const JoinFixtures joins;
  for (const JoinFixture& join : joins.all) add(join.columns);
  add(Column(joins.numbers), {.seed = {1}, .membership_only = true});
  for (const size_t size : {100, 1500}) {
    Keys keys = strided_keys(size, 0x9E3779B97F4A7C15);
    std::copy_n(random_keys(size, 1).begin(), size - 40, keys.rbegin());
    keys[7] = keys[8];
    add(Column(keys));
  }
  std::vector<std::string> texts;
  for (size_t size = 20; size < 40; ++size)
    texts.emplace_back(size == 30 ? 300 : size == 31 ? 21 : size, 'x');
  add(Column(texts));
  files.push_back(
      FksTable::build(strided_keys(4200, 1000), {.seed = {1}, .layout = Layout::line}).serialize());
  add(joins.all[2].columns, {.seed = {1}, .layout = Layout::compact});
  return files;
}

/// Recovers an FksTable's keys by docs/format.md alone, as a release with other layouts would.
class Recovery {
 public:
  explicit Recovery(std::vector<std::byte> file, size_t fields_before = 0)
      : file_(std::move(file)), fields_(number(24, 4)), next_field_(fields_before) {
    end_ = 32 + 8 * (fields_ + number(28, 4));
    const u64 layout = field();
    field();
    base_ = field();
    field();
    if (layout == 1 || layout == 2) lines(layout == 1 ? 8 : 4);
    if (layout == 0) classic();
    if (layout == 3) quadratic();
    if (layout == 4) direct();
    if (layout == 5) twin();
    if (layout >= 6) compact(layout == 7);
  }

  std::map<Row, u64> key_of_row;
  size_t keys_in_classic = 0;
  bool has_lines = false;  // Behind its twins.

 private:
  u64 number(size_t at, size_t bytes) const {
    u64 value = 0;
    std::memcpy(&value, &file_.at(at), bytes);
    return value;
  }
  u64 field() { return number(32 + 8 * next_field_++, 8); }
  void skip_fields(size_t count) { next_field_ += count; }

  Keys array(size_t element_bytes) {
    const size_t start = (end_ + 63) / 64 * 64;
    end_ = start + number(32 + 8 * (fields_ + next_array_++), 8);
    Keys elements;
    for (size_t at = start; at < end_; at += element_bytes)
      elements.push_back(number(at, element_bytes));
    return elements;
  }

  /// Solves a·key + b = hash, a bit at a time.
  static u64 invert(u64 a, u64 b, u64 hash, size_t bits) {
    u64 key = 0;
    for (size_t bit = 0; bit < bits; ++bit) key |= ((a * key + b) ^ hash) & u64{1} << bit;
    return key;
  }

  void add(u64 row, u64 key) {
    if (row != no_row) key_of_row[static_cast<Row>(row)] = base_ + key;
  }

  void classic() {
    skip_fields(5);
    array(8);
    array(8);
    const Keys slots = array(8);
    const size_t before = key_of_row.size();
    for (size_t i = 0; i < slots.size(); i += 2) add(slots[i + 1], slots[i]);
    keys_in_classic = key_of_row.size() - before;
  }

  void lines(size_t word_bytes) {
    const u64 a = field();
    const u64 b = field();
    skip_fields(3);
    const bool is_first_version = number(8, 4) == 1;
    const bool has_classic = is_first_version || field() != 0;
    const Keys words = array(word_bytes);
    const Keys filter = is_first_version ? Keys{} : array(4);
    const size_t w = 8 * word_bytes;
    const u64 m = words.size() / word_bytes;
    const size_t k = std::min<size_t>(std::bit_width(m) - 1, w - 8);
    for (u64 line = 0; line < m; ++line) {
      for (size_t slot = 1; slot < word_bytes; ++slot) {
        const u64 tag = words[line * word_bytes] >> (8 * slot - 8) & 0xFF;
        const u64 word = words[line * word_bytes + slot];
        if (tag == 0) continue;
        const u64 low = tag / 2 << (w - k - 7) | word >> (k + 7);
        const u64 least = ((line << 32) + m - 1) / m << (w - 32);
        add(word % (u64{1} << (k + 7)),
            invert(a, b, least + static_cast<u64>((low - least) % (u128{1} << (w - k))), w));
      }
    }
    if (has_classic) classic();
    if (filter.empty()) return;
    Keys expected(filter.size());
    for (const auto& [row, key] : key_of_row) {
      const u64 h = (a * (key - base_) + b) % (u128{1} << w);
      const u32 x = (h ^ h >> w / 2) * 0x9E3779B1;
      for (const int first : {0, 8, 16, 24})
        expected[(h >> (w - 32)) * filter.size() >> 32] |= 1U << (first + (x >> first) % 256 / 32);
    }
    CHECK((filter == expected));
  }

  void quadratic() {
    const u64 a = field();
    const u64 b = field();
    const Keys slots = array(8);
    const int k = std::countr_zero(slots.size());
    for (u64 i = 0; i < slots.size(); ++i) {
      if (slots[i] != 0)
        add(slots[i] % slots.size() - 1, invert(a, b, i << (64 - k) | slots[i] >> k, 64));
    }
  }

  void twin() {
    const u64 a = field();
    const u64 b = field();
    skip_fields(2);
    has_lines = field() != 0;
    for (u64 stashed = field(); stashed != 0; --stashed) {
      const u64 key = field();
      add(field(), key);
    }
    const Keys slots = array(8);
    const u64 m = slots.size() / 2;
    for (u64 i = 0; i < slots.size(); ++i) {
      if (slots[i] == 0) continue;
      const u64 x = (slots[i] >> 32) - 1;
      const u64 top = ((i / 2 << 32) + std::min<u64>(x + x / 255, 0xFFFFFFFF)) / m;
      const u32 fraction = top * m;
      add(x - fraction + fraction / 256,
          invert(a, b, top << 32 | static_cast<u32>(slots[i] ^ top), 64));
    }
    if (has_lines) lines(8);
  }

  void compact(bool segmented) {
    const u64 a = field();
    const u64 b = field();
    const u64 c = field();
    const u64 m = field();
    const Keys pilots = array(1);
    const Keys slots = array(8);
    const u64 c_inverse = invert(c, 0, 1, 32);
    for (u64 i = 0; i < slots.size(); ++i) {
      if (!segmented) {
        const u64 pilot = pilots.at(u128{slots[i]} * (pilots.size() - 3) >> 64);
        const u128 number = u128{i ^ pilot} << 64 | slots[i];
        if (number % m != m - 1 && (i ^ pilot) < m) add(number % m, invert(a, b, number / m, 64));
      } else if (slots[i] != max64) {
        const u64 x = slots[i] >> 32;
        const u64 home = i ^ static_cast<u32>((x ^ pilots.at(i / 512 * 256 + (x >> 24))) * c) >> 23;
        const u64 number = (home << 28) * 15 + static_cast<u32>(slots[i]);
        const u64 top = number / (m / 16 * 15);
        add(number % (m / 16 * 15),
            invert(a, b, top << 32 | static_cast<u32>(x * c_inverse ^ top), 64));
      }
    }
  }

  void direct() {
    const u64 first = field();
    const Keys values = array(4);
    for (u64 i = 0; i < values.size(); ++i) add(values[i], static_cast<u32>(first + i));
  }

  std::vector<std::byte> file_;
  size_t fields_;
  size_t end_ = 0;
  size_t next_field_;
  size_t next_array_ = 0;
  u64 base_ = 0;
};

void check_fks_fixtures(int version) {
  for (const FksFixture& fixture : fks_fixtures()) {
    if (fixture.since > version) continue;
    INFO(std::string(fixture.name));
    check_table(FksTable::load(folder_of(version) / fixture.name), fixture.keys);
    check_table(FksTable::map(folder_of(version) / fixture.name), fixture.keys);
    check_table(
        FksTable::deserialize(FksTable::load(folder_of(version) / fixture.name).serialize()),
        fixture.keys);
    const Recovery recovery(read_file(folder_of(version) / fixture.name));
    Keys recovered(recovery.key_of_row.size());
    for (const auto& [row, key] : recovery.key_of_row) recovered.at(row) = key;
    CHECK(recovered == fixture.keys);
    if (fixture.layout == Layout::line) CHECK(recovery.keys_in_classic > 0);
    CHECK(recovery.has_lines == (std::string_view(fixture.name) == "fks_twin.hl"));
  }
}

void check_join_fixtures(int version) {
  const JoinFixtures joins;
  for (const JoinFixture& join : joins.all) {
    if (join.since > version) continue;
    INFO(std::string(join.name));
    Pairs expected;
    for (Row i = 0; i < JoinFixtures::rows; ++i) {
      for (Row j = i % join.period; j < JoinFixtures::rows; j += join.period) {
        if (!join.has_nulls || (i != 3 && j != 3)) expected.emplace_back(i, j);
      }
    }
    for (const JoinTable& table :
         {JoinTable::load(folder_of(version) / join.name),
          JoinTable::map(folder_of(version) / join.name),
          JoinTable::deserialize(JoinTable::load(folder_of(version) / join.name).serialize())}) {
      on_each_isa(
          [&] { CHECK(all_pairs(table.probe(JoinKind::inner, join.columns)) == expected); });
      std::vector<Mark> marks(JoinFixtures::rows);
      table.mark(join.columns, marks);
      CHECK(marks[3] == (join.has_nulls ? Mark::null : Mark::yes));
    }
  }
  CHECK(all_rows(JoinTable::load(folder_of(version) / "join_membership.hl")
                     .probe(JoinKind::anti, Column(Keys{9, 10}))) == Rows{1});
}

}  // namespace

TEST_SUITE_BEGIN("saving");

TEST_CASE("write fixtures" *
          doctest::skip(std::getenv("HASHLANE_TEST_WRITE_FIXTURES") == nullptr)) {
  const fs::path folder = std::getenv("HASHLANE_TEST_WRITE_FIXTURES");
  REQUIRE(fs::create_directory(folder));
  for (const auto& [name, layout, keys, since] : fks_fixtures())
    FksTable::build(keys, {.seed = {1}, .layout = layout, .expected_probes = 1})
        .save(folder / name);
  const JoinFixtures joins;
  for (const JoinFixture& join : joins.all)
    JoinTable::build(join.columns, {.seed = {1}, .layout = join.layout}).save(folder / join.name);
  JoinTable::build(Column(joins.numbers), {.seed = {1}, .membership_only = true})
      .save(folder / "join_membership.hl");
  KeyFilter filter({1}, 100);
  filter.insert({Column(joins.numbers), Column(joins.strings)});
  write_file(folder / "key_filter.hl", filter.serialize());
}

TEST_CASE("each version's FksTables open, and their keys can be recovered from the bytes alone") {
  for (const int version : {1, 2}) check_fks_fixtures(version);
}

TEST_CASE("each version's JoinTables open") {
  for (const int version : {1, 2}) check_join_fixtures(version);
}

TEST_CASE("a version 2 KeyFilter opens") {
  const JoinFixtures joins;
  const KeyFilter filter = KeyFilter::deserialize(read_file(folder_of(2) / "key_filter.hl"));
  Rows rows(JoinFixtures::rows);
  CHECK(filter.select({Column(joins.numbers), Column(joins.strings)}, rows) == rows.size());
  CHECK(filter.select({Column(joins.unique), Column(joins.strings)}, rows) < 3);
}

TEST_CASE("a forged file with a right checksum is refused, or is harmless") {
  size_t opened = 0;
  size_t refused = 0;
  std::vector<std::vector<std::byte>> files = files_of_this_version();
  for (const fs::path& path : fs::directory_iterator(folder_of(1)))
    files.push_back(read_file(path));
  for (const std::vector<std::byte>& good : files) {
    Random random(good.size());
    for (int trial = 0; trial < (good.size() < 20'000 ? 300 : 40); ++trial) {
      std::vector<std::byte> bytes = good;
      const size_t at =
          random() % (trial % 2 == 0 ? bytes.size() : std::min<size_t>(bytes.size(), 400));
      bytes[at] = trial % 3 == 0 ? std::byte{0xFF}
                                 : bytes[at] ^ static_cast<std::byte>(1 << (random() % 8));
      mend(bytes);
      ++(open_and_use(bytes) ? opened : refused);
    }
  }
  CHECK(opened > 500);
  CHECK(refused > 500);
}

TEST_CASE("a small join's keys can be recovered from the bytes alone") {
  const Keys keys = random_keys(100, 1);
  const std::vector<std::byte> file = JoinTable::build(Column(keys), {.seed = {1}}).serialize();
  const Recovery recovery(file, 4 + 8 + 2);
  Keys recovered(recovery.key_of_row.size());
  for (const auto& [row, key] : recovery.key_of_row) recovered.at(row) = key;
  CHECK(recovered == keys);
}

TEST_CASE("a saved filter passes every key") {
  for (const FksFixture& fixture : fks_fixtures()) {
    if (!std::string_view(fixture.name).starts_with("fks_filter")) continue;
    const FksTable table = FksTable::load(folder_of(2) / fixture.name);
    std::map<u64, Row> row_of;
    Keys probes;
    for (Row row = 0; row < fixture.keys.size(); ++row) {
      row_of[fixture.keys[row]] = row;
      for (u64 step = 0; step < 16; ++step) probes.push_back(fixture.keys[row] + step);
    }
    Rows expected;
    for (const u64 key : probes) expected.push_back(row_of.contains(key) ? row_of[key] : no_row);
    on_each_isa([&] {
      // The first pass shows that most miss, so the second goes through the filter.
      Rows rows(probes.size());
      for (int pass = 0; pass < 2; ++pass) table.find(probes, rows);
      CHECK((rows == expected));
    });
  }
}

TEST_CASE("a compact table's keys can be recovered from the bytes alone" *
          doctest::test_suite("scale")) {
  for (const size_t size : {300, 530'000}) {
    const Keys keys = random_keys(size, 1);
    const Recovery recovery(FksTable::build(keys, {.layout = Layout::compact}).serialize());
    Keys recovered(recovery.key_of_row.size());
    for (const auto& [row, key] : recovery.key_of_row) recovered.at(row) = key;
    CHECK((recovered == keys));
  }
}

TEST_SUITE_END();
