// Saving on a system that has no unnamed files, where the library writes a named draft. It does the
// same when it cannot see /proc, which this program brings about by replacing `access`.
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "support/checks.hpp"

using namespace test;

namespace {

bool hides_proc = false;

/// It is in glibc, and not in musl.
constexpr bool is_access_noexcept = noexcept(access("", 0));

}  // namespace

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" int access(const char* path, int mode) noexcept(is_access_noexcept) {
  if (hides_proc && std::string_view(path).starts_with("/proc/self/fd/")) return -1;
  return faccessat(AT_FDCWD, path, mode, 0);
}

TEST_CASE("with named drafts, killed saves leave one between them, which the next save removes") {
  hides_proc = true;
  const TempFolder folder;
  const FksTable table = FksTable::build(random_keys(10'000, 1));
  for (int kills = 0; kills < 5; ++kills) {
    const pid_t child = fork();
    if (child == 0) {
      const rlimit small{4096, 4096};
      setrlimit(RLIMIT_FSIZE, &small);
      std::signal(SIGXFSZ, [](int) { raise(SIGKILL); });
      table.save(folder / "table");
      _exit(0);
    }
    int status = 0;
    waitpid(child, &status, 0);
    CHECK(WIFSIGNALED(status));
    CHECK(folder.file_count() == 1);
    CHECK_FALSE(std::filesystem::exists(folder / "table"));
  }
  // A draft of a later number is left if several saves are killed at once.
  const std::filesystem::path draft = *std::filesystem::directory_iterator(folder / "");
  std::string later = draft.native();
  std::filesystem::copy_file(draft, later.replace(later.rfind("-0.tmp"), 2, "-5"));
  table.save(folder / "table");
  CHECK(folder.file_count() == 1);
  CHECK(FksTable::load(folder / "table").size() == table.size());
  hides_proc = false;
}
