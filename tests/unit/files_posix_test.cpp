// What saving and loading promise on a POSIX system.
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "support/checks.hpp"

using namespace test;
namespace fs = std::filesystem;

namespace {

/// Saves in a child process whose files cannot pass 4 KiB, and returns its wait status.
int save_with_little_room(const FksTable& table, const fs::path& path, bool killed) {
  const pid_t child = fork();
  if (child == 0) {
    const rlimit small{4096, 4096};
    setrlimit(RLIMIT_FSIZE, &small);
    killed ? std::signal(SIGXFSZ, [](int) { raise(SIGKILL); }) : std::signal(SIGXFSZ, SIG_IGN);
    try {
      table.save(path);
    } catch (const Error& error) {
      _exit(static_cast<int>(error.code()));
    }
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  return status;
}

bool has_unnamed_files([[maybe_unused]] const fs::path& folder) {
#ifdef O_TMPFILE
  return close(open(folder.c_str(), O_TMPFILE | O_WRONLY, 0600)) == 0;
#else
  return false;
#endif
}

}  // namespace

TEST_SUITE_BEGIN("saving");

TEST_CASE("a mapped table outlives the replacement and removal of its file") {
  const TempFolder folder;
  const std::vector<std::string_view> keys = {"b", "a string that is not short", "b"};
  JoinTable::build(Column(keys)).save(folder / "table");
  const JoinTable mapped = JoinTable::map(folder / "table");
  JoinTable::build(Column(Keys{1})).save(folder / "table");
  CHECK(JoinTable::load(folder / "table").size() == 1);
  fs::remove(folder / "table");
  CHECK(all_pairs(mapped.probe(JoinKind::inner, Column(keys))) ==
        Pairs{{0, 0}, {0, 2}, {1, 1}, {2, 0}, {2, 2}});
}

TEST_CASE("a pipe is refused without blocking") {
  const TempFolder folder;
  REQUIRE(mkfifo((folder / "pipe").c_str(), 0600) == 0);
  check_error(ErrorCode::system, {"not a regular file"}, [&] { FksTable::load(folder / "pipe"); });
  check_error(ErrorCode::system, {"not a regular file"},
              [&] { FksTable::build(Keys{1}).save(folder / "pipe"); });
}

TEST_CASE("a full disk or a kill leaves the old file whole") {
  const TempFolder folder;
  const Keys keys = {1, 2, 3};
  FksTable::build(keys).save(folder / "table");
  const FksTable large = FksTable::build(random_keys(10000, 1));

  int status = save_with_little_room(large, folder / "table", false);
  CHECK(WEXITSTATUS(status) == static_cast<int>(ErrorCode::system));
  CHECK(folder.file_count() == 1);
  check_table(FksTable::load(folder / "table"), keys);
  for (int kills = 0; kills < 5; ++kills) {
    status = save_with_little_room(large, folder / "table", true);
    CHECK(WIFSIGNALED(status));
  }
  CHECK(folder.file_count() == (has_unnamed_files(folder / "") ? 1 : 2));
  check_table(FksTable::load(folder / "table"), keys);
}

TEST_CASE("saving keeps a file's permissions, and a link to it") {
  const TempFolder folder;
  FksTable::build(Keys{1}).save(folder / "table");
  fs::permissions(folder / "table", fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("table", folder / "link");
  FksTable::build(Keys{1, 2}).save(folder / "link");
  CHECK(fs::is_symlink(folder / "link"));
  CHECK(FksTable::load(folder / "table").size() == 2);
  CHECK(fs::status(folder / "table").permissions() ==
        (fs::perms::owner_read | fs::perms::owner_write));
}

TEST_CASE("saving through links writes their target, even if it is not there yet") {
  const TempFolder folder;
  fs::create_directory(folder / "sub");
  fs::create_symlink("sub/second", folder / "first");
  fs::create_symlink("../table", folder / "sub/second");
  const FksTable table = FksTable::build(Keys{1, 2});
  table.save(folder / "first");
  CHECK((fs::is_symlink(folder / "first") && fs::is_symlink(folder / "sub/second")));
  CHECK(FksTable::load(folder / "table").size() == 2);

  fs::create_symlink("loop", folder / "loop");
  fs::create_symlink("missing/table", folder / "lost");
  check_error(ErrorCode::system, {"loop", "link"}, [&] { table.save(folder / "loop"); });
  check_error(ErrorCode::system, {"missing/table"}, [&] { table.save(folder / "lost"); });
  CHECK((fs::is_symlink(folder / "loop") && fs::is_symlink(folder / "lost")));
}

TEST_CASE("saving keeps a file's owner and group, and splits a hard link") {
  const TempFolder folder;
  const fs::path path = folder / "table";
  FksTable::build(Keys{1}).save(path);
  fs::create_hard_link(path, folder / "other name");
  const bool given_away = chown(path.c_str(), 1234, 5678) == 0;
  FksTable::build(Keys{1, 2}).save(path);
  CHECK(FksTable::load(folder / "other name").size() == 1);
  if (!given_away) {
    MESSAGE("SKIPPED the owner: only root can give a file away");
    return;
  }
  struct stat status {};
  REQUIRE(stat(path.c_str(), &status) == 0);
  CHECK((status.st_uid == 1234 && status.st_gid == 5678));
}

TEST_SUITE_END();
