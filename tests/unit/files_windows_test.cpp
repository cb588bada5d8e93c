// What saving and loading promise on Windows.
#include <windows.h>

#include "hashlane/hashlane.h"
#include "support/checks.hpp"

using namespace test;
namespace fs = std::filesystem;

namespace {

/// Opens a file as most programs do, which keeps others from deleting or replacing it.
HANDLE hold_open(const fs::path& path) {
  auto* const file =
      CreateFileW(path.c_str(), GENERIC_READ, FILE_SHARE_READ, nullptr, OPEN_ALWAYS, 0, nullptr);
  REQUIRE((file != INVALID_HANDLE_VALUE));
  return file;
}

bool is_wine() { return GetProcAddress(GetModuleHandleW(L"ntdll"), "wine_get_version") != nullptr; }

}  // namespace

TEST_SUITE_BEGIN("saving");

TEST_CASE("a file that another program holds open is left whole") {
  const TempFolder folder;
  FksTable::build(Keys{1}).save(folder / "table");
  auto* const held = hold_open(folder / "table");
  check_error(ErrorCode::system, {"cannot replace", "in use"}, [&] {
    FksTable::build(Keys{1, 2}).save(folder / "table");
  });
  CloseHandle(held);
  CHECK(folder.file_count() == 1);
  check_table(FksTable::load(folder / "table"), {1});
}

TEST_CASE("a mapping outlasts a save over its file") {
  const TempFolder folder;
  Keys saved = {1};
  FksTable::build(saved).save(folder / "table");
  const FksTable mapped = FksTable::map(folder / "table");
  try {
    FksTable::build(Keys{2, 3}).save(folder / "table");
    saved = {2, 3};
  } catch (const Error& error) {
    CHECK(error.code() == ErrorCode::system);
    CHECK(is_wine());
    MESSAGE("SKIPPED the replacement: this Wine cannot rename over a mapped file");
  }
  CHECK(folder.file_count() == 1);
  check_table(mapped, {1});
  check_table(FksTable::load(folder / "table"), saved);
}

TEST_CASE("a save deletes an abandoned draft, and leaves one that is being written") {
  const TempFolder folder;
  auto* const living = hold_open(folder / ".hashlane-0.tmp");
  write_file(folder / ".hashlane-5.tmp", {});
  FksTable::build(Keys{1}).save(folder / "table");
  CHECK(fs::exists(folder / ".hashlane-0.tmp"));
  CHECK_FALSE(fs::exists(folder / ".hashlane-5.tmp"));
  CloseHandle(living);
  FksTable::build(Keys{1, 2}).save(folder / "table");
  CHECK(folder.file_count() == 1);
}

TEST_CASE("a path may be longer than 259 characters") {
  const TempFolder folder;
  const fs::path inner = (folder / "") / std::string(150, 'a');
  fs::create_directory(inner);
  const fs::path path = inner / std::string(150, 'b');
  FksTable::build(Keys{1}).save(path);
  FksTable::build(Keys{1, 2}).save(path);
  check_table(FksTable::load(path), {1, 2});
  CHECK(fs::remove(LR"(\\?\)" + fs::path(path).make_preferred().native()));
}

TEST_CASE("a device is refused") {
  check_error(ErrorCode::system, {"not a regular file"}, [] { FksTable::load("NUL"); });
  check_error(ErrorCode::system, {"not a regular file"},
              [] { FksTable::build(Keys{1}).save("NUL"); });
}

TEST_CASE("the C API refuses a path that is not UTF-8") {
  hashlane_table* table = nullptr;
  CHECK(hashlane_table_load("caf\xE9", 0, &table) == HASHLANE_INVALID_ARGUMENT);
  CHECK(std::string_view(hashlane_last_error()).find("UTF-8") != std::string_view::npos);
}

TEST_SUITE_END();
