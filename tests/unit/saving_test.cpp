#include <thread>

#include "hashlane/hashlane.h"
#include "support/checks.hpp"
#include "support/forgery.hpp"
#include "support/recovery.hpp"

using namespace test;
namespace fs = std::filesystem;

TEST_SUITE_BEGIN("saving");

TEST_CASE("every layout comes back from a file, a mapping and a buffer") {
  const TempFolder folder;
  for (const Layout layout : all_layouts) {
    for (const size_t n : {0, 1, 300}) {
      const Keys keys =
          layout == Layout::automatic ? random_keys(100 * n, 1) : strided_keys(n, 7, max64 / 2);
      const FksTable table = FksTable::build(keys, {.layout = layout});
      table.save(folder / "table");
      std::vector<std::byte> bytes = table.serialize();
      CHECK((read_file(folder / "table") == bytes));
      for (const Verify verify : {Verify::full, Verify::header_only}) {
        check_table(FksTable::load(folder / "table", verify), keys);
        check_table(FksTable::map(folder / "table", verify), keys);
      }
      bytes.insert(bytes.begin(), std::byte{0});  // A buffer need not be aligned.
      CHECK((FksTable::deserialize(std::span(bytes).subspan(1)).serialize() == table.serialize()));
    }
  }
}

TEST_CASE("the bytes are the same on every tier, and the checksum is the documented one") {
  const Keys keys = random_keys(150'000, 1);
  const std::vector<std::byte> bytes = JoinTable::build(Column(keys), {.seed = {1}}).serialize();
  on_each_isa([&] { CHECK((JoinTable::build(Column(keys), {.seed = {1}}).serialize() == bytes)); });
  std::vector<std::byte> mended = bytes;
  mended.back() ^= std::byte{1};
  mend(mended);
  CHECK((mended == bytes));
}

TEST_CASE("keys that meet in a line are placed alike on every tier") {
  for (const u64 mask : {max64, u64{0xFFFFFFFF}}) {
    for (const size_t rows : {3, 21, 130, 1027, 9001}) {
      Keys keys = random_keys(rows, rows);
      for (u64& key : keys) key &= mask;
      for (size_t row = 9; row < rows; row += 11) keys[row] = keys[row - 1 - row % 9];
      const auto saved = [&] {
        return JoinTable::build(Column(keys), {.seed = {1}, .layout = Layout::line}).serialize();
      };
      const std::vector<std::byte> bytes = saved();
      on_each_isa([&] { CHECK((saved() == bytes)); });
    }
  }
}

TEST_CASE("a bad file is an Error that names the cause") {
  const TempFolder folder;
  const fs::path path = folder / "table";
  const std::vector<std::byte> good = FksTable::build(random_keys(100, 1)).serialize();
  const auto check_file = [&](const std::vector<std::byte>& bytes, ErrorCode code,
                              std::string_view cause) {
    write_file(path, bytes);
    check_error(code, {cause, text_of(path)}, [&] { FksTable::load(path); });
    check_error(code, {cause, text_of(path)}, [&] { FksTable::map(path); });
  };
  const auto changed = [&](size_t at, int bits) {
    std::vector<std::byte> bytes = good;
    bytes[at] ^= static_cast<std::byte>(bits);
    return bytes;
  };
  check_file({}, ErrorCode::corrupt_table, "cut short");
  check_file({good.begin(), good.end() - 1}, ErrorCode::corrupt_table, "cut short");
  check_file(changed(0, 1), ErrorCode::corrupt_table, "not a hashlane table");
  check_file(changed(8, 6), ErrorCode::unsupported_version, "version 4");
  check_file(changed(23, 1), ErrorCode::corrupt_table, "cut short");
  check_file(changed(500, 1), ErrorCode::corrupt_table, "checksum");
  check_file(JoinTable::build(Column(Keys{1})).serialize(), ErrorCode::wrong_table_kind,
             "holds a JoinTable");
  check_error(ErrorCode::wrong_table_kind, {"holds an FksTable"},
              [&] { JoinTable::deserialize(good); });

  for (size_t at = 0; at < good.size(); ++at) {
    REQUIRE_THROWS_AS(FksTable::deserialize(changed(at, 1 << (at % 8))), Error);
    REQUIRE_THROWS_AS(FksTable::deserialize(std::span(good).first(at), Verify::header_only), Error);
  }
}

TEST_CASE("a path that cannot be used is an Error that names it and the cause") {
#ifdef _WIN32
  const std::string_view no_file = "(error 2)";
  const std::string_view no_folder = "(error 3)";
#else
  const std::string_view no_file = "No such file";
  const std::string_view no_folder = no_file;
#endif
  const TempFolder folder;
  const FksTable table = FksTable::build(Keys{1});
  check_error(ErrorCode::system, {text_of(folder / "missing"), no_file},
              [&] { FksTable::load(folder / "missing"); });
  check_error(ErrorCode::system, {"table", no_folder}, [&] { table.save(folder / "no/table"); });
  fs::create_directory(folder / "sub");
  check_error(ErrorCode::system, {"not a regular file"}, [&] { FksTable::load(folder / "sub"); });
  check_error(ErrorCode::system, {"not a regular file"}, [&] { table.save(folder / "sub"); });
  CHECK(folder.file_count() == 1);
}

TEST_CASE("a name that is not ASCII is the same file in C and in C++") {
  const TempFolder folder;
  const fs::path path = folder / "" / u8"täble-表-🔑";
  JoinTable::build(Column(Keys{1, 2, 3})).save(path);
  CHECK(fs::exists(path));
  hashlane_table* table = nullptr;
  REQUIRE(hashlane_table_load(text_of(path).c_str(), 0, &table) == HASHLANE_OK);
  fs::remove(path);
  CHECK(hashlane_table_save(table, text_of(path).c_str()) == HASHLANE_OK);
  hashlane_table_free(table);
  CHECK(JoinTable::map(path).size() == 3);
}

TEST_CASE("threads may save into one folder, or to one file, and leave no draft") {
  const TempFolder folder;
  const auto save_often = [&](const char* name, size_t keys) {
    const FksTable table = FksTable::build(random_keys(keys, 1));
    for (int saves = 0; saves < 20; ++saves) CHECK_NOTHROW(table.save(folder / name));
  };
  std::thread other(save_often, "first", 100);
  save_often("second", 200);
  other.join();
  CHECK(folder.file_count() == 2);
  check_table(FksTable::load(folder / "first"), random_keys(100, 1));
  check_table(FksTable::load(folder / "second"), random_keys(200, 1));

  other = std::thread(save_often, "first", 300);
  save_often("first", 300);
  other.join();
  CHECK(folder.file_count() == 2);
  check_table(FksTable::load(folder / "first"), random_keys(300, 1));
}

TEST_CASE("a small join's keys can be recovered from the bytes alone") {
  const Keys keys = random_keys(100, 1);
  CHECK(recover(JoinTable::build(Column(keys), {.seed = {1}}).serialize(), 4 + 8 + 2).keys == keys);
}

TEST_CASE("a compact table's keys can be recovered from the bytes alone" *
          doctest::test_suite("scale")) {
  for (const size_t size : {300, 530'000}) {
    const Keys keys = random_keys(size, 1);
    CHECK((recover(FksTable::build(keys, {.layout = Layout::compact}).serialize()).keys == keys));
  }
}

TEST_CASE("a filter that is filled a partition at a time has the bits of its keys" *
          doctest::test_suite("scale")) {
  const Keys wide = random_keys(270'001, 1);
  for (const Keys& keys : {wide, strided_keys(wide.size(), 1001)}) {
    on_each_isa([&] {
      const Recovered recovered =
          recover(FksTable::build(keys, {.threads = 2, .layout = Layout::line}).serialize());
      CHECK((recovered.keys == keys));
      CHECK(recovered.filter_is_right);
    });
  }
}

TEST_SUITE_END();
