// os.hpp for Linux, macOS and other POSIX systems.
//
// On Linux a draft has no name until it is complete, so it vanishes if its process is killed. It
// needs a name and a lock only for the instant before the rename.

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/xattr.h>
#elif defined(__APPLE__)
#include <sys/acl.h>
#endif

#include <array>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <tuple>

#include "core/fail.hpp"
#include "core/function_ref.hpp"
#include "core/os.hpp"

namespace hashlane::detail::os {
namespace {

namespace fs = std::filesystem;

int descriptor(const OpenFile& file) { return static_cast<int>(file.number()); }

/// Throws the Error for a call that has just failed and set errno.
[[noreturn]] void fail_to(const char* action, const fs::path& path) {
  const int cause = errno;
  fail(ErrorCode::system,
       {"cannot ", action, " ", path.native(), ": ", std::generic_category().message(cause)});
}

fs::path folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

/// Where a chain of symbolic links ends, whether or not a file is there yet, so that saving writes
/// that file and keeps the links.
fs::path follow_links(fs::path path) {
  constexpr int most_links = 64;  // Past any system's limit, in case the links change meanwhile.
  std::error_code error;
  for (int links = 0; links < most_links; ++links) {
    if (!fs::is_symlink(fs::symlink_status(path, error))) return path;
    // The system goes first: it refuses a loop, and a link that its rules forbid us to follow.
    const bool leads_to_no_file = fs::status(path, error).type() == fs::file_type::not_found;
    if (error && !leads_to_no_file) break;
    const fs::path target = fs::read_symlink(path, error);
    if (error) break;
    path = path.parent_path() / target;
  }
  if (!error) error = std::make_error_code(std::errc::too_many_symbolic_link_levels);
  fail(ErrorCode::system, {"cannot write ", path.native(), ": ", error.message()});
}

/// Gives a new file the owner, group and permissions of the one that it will replace, as far as
/// this user may and the file system can.
void copy_access([[maybe_unused]] const fs::path& from, const struct stat& status, int to) {
  if (::fchown(to, status.st_uid, status.st_gid) != 0)
    std::ignore = ::fchown(to, static_cast<uid_t>(-1), status.st_gid);
#ifdef __linux__
  // With an access list, the mode's group bits are its mask, and alone they would allow too much.
  const char* const name = "system.posix_acl_access";
  std::array<char, 8192> list{};
  const ssize_t size = ::getxattr(from.c_str(), name, list.data(), list.size());
  if (size > 0) {
    ::fsetxattr(to, name, list.data(), static_cast<size_t>(size), 0);
  } else {
    ::fremovexattr(to, name);
  }
#elif defined(__APPLE__)
  if (const acl_t list = ::acl_get_file(from.c_str(), ACL_TYPE_EXTENDED)) {
    ::acl_set_fd(to, list);
    ::acl_free(list);
  }
#endif
  ::fchmod(to, status.st_mode & 0777);
}

/// Returns once the file's bytes would outlast a loss of power. On macOS, fsync alone leaves them
/// in the drive's cache, and not every file system there has the stronger call.
bool flush_to_disk(int file) {
#ifdef F_FULLFSYNC
  if (::fcntl(file, F_FULLFSYNC) == 0) return true;
#endif
  return ::fsync(file) == 0;
}

/// Locks may not reach across a network file system, so each host has names of its own.
std::string draft_prefix() {
  std::array<char, 256> host{};
  ::gethostname(host.data(), host.size() - 1);
  const auto host_hash = static_cast<u32>(std::hash<std::string_view>{}(host.data()));
  return ".hashlane-" + std::to_string(host_hash) + "-";
}

bool is_name_of(const char* name, int file) {
  struct stat named {};
  struct stat opened {};
  return ::lstat(name, &named) == 0 && ::fstat(file, &opened) == 0 &&
         named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

bool try_lock(int file) { return ::flock(file, LOCK_EX | LOCK_NB) == 0; }

/// Deletes the draft of this name, unless a living process is writing it.
void remove_if_abandoned(const char* name) {
  const OpenFile draft(::open(name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
  if (draft.is_open() && try_lock(descriptor(draft)) && is_name_of(name, descriptor(draft)))
    ::unlink(name);
}

/// Deletes the abandoned drafts beside `path`. It then tries the drafts' names in turn, and returns
/// the first for which create(name) returns true. That must set errno to EEXIST if the name is
/// taken.
fs::path claim_draft_name(const fs::path& path, FunctionRef<bool(const char*)> create) {
  const std::string prefix = folder_of(path) / draft_prefix();
  const auto name_of_draft = [&](size_t number) {
    return prefix + std::to_string(number) + ".tmp";
  };
  for (size_t number = 0; number < swept_drafts; ++number)
    remove_if_abandoned(name_of_draft(number).c_str());
  for (size_t number = 0;; ++number) {
    fs::path name = name_of_draft(number);
    if (create(name.c_str())) return name;
    if (errno != EEXIST) fail_to("write", path);
  }
}

/// The only path by which an unprivileged process can give an unnamed file a name.
std::string path_of_descriptor(const OpenFile& file) {
  return "/proc/self/fd/" + std::to_string(file.number());
}

/// Returns false if the system or the file system has no unnamed files.
bool open_unnamed_draft([[maybe_unused]] const fs::path& path, [[maybe_unused]] unsigned mode,
                        OpenFile& file) {
#ifdef O_TMPFILE
  file.reset(::open(folder_of(path).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, mode));
#endif
  if (!file.is_open() || ::access(path_of_descriptor(file).c_str(), F_OK) != 0) return false;
  try_lock(descriptor(file));
  return true;
}

/// Returns the draft's name.
fs::path open_named_draft(const fs::path& path, unsigned mode, OpenFile& file) {
  return claim_draft_name(path, [&](const char* name) {
    file.reset(::open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
    if (!file.is_open()) return false;
    // Until it is locked, another save may take it for abandoned. A file system that has no locks
    // gives another error, and there nobody deletes a draft.
    const bool is_being_removed = !try_lock(descriptor(file)) && errno == EWOULDBLOCK;
    if (!is_being_removed && is_name_of(name, descriptor(file))) return true;
    errno = EEXIST;
    return false;
  });
}

}  // namespace

void advise_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) noexcept {
#ifdef MADV_HUGEPAGE
  ::madvise(start, bytes, MADV_HUGEPAGE);
#endif
}

// At first glibc keeps only 128 KiB of free heap. That is less than a table of 2,000 keys and its
// Probe take, so each such join would fault its pages in again. Once any larger block has been
// freed, glibc keeps twice that block's size, unless the program has set a limit of its own.
// Freeing one here gains 2 to 3.7 on a Zen 5.
void avoid_heap_trimming() noexcept {
#ifdef __GLIBC__
  [[maybe_unused]] static const bool is_done = [] {
    void* volatile const block = std::malloc(size_t{1} << 20);  // Volatile, or it is elided.
    std::free(block);
    return true;
  }();
#endif
}

std::string path_to_text(const fs::path& path) { return path.native(); }
fs::path path_from_text(const char* text) { return text; }

void OpenFile::reset(std::intptr_t number) {
  if (is_open()) ::close(descriptor(*this));
  number_ = number;
}

InputFile::InputFile(const fs::path& path)
    : path_(path), file_(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  struct stat status {};
  if (!file_.is_open() || ::fstat(descriptor(file_), &status) != 0) fail_to("open", path);
  if (!S_ISREG(status.st_mode))
    fail(ErrorCode::system, {"cannot open ", path.native(), ": not a regular file"});
  size_ = static_cast<size_t>(status.st_size);
}

size_t InputFile::read_some(void* to, size_t offset, size_t count) const {
  while (true) {
    const ssize_t got = ::pread(descriptor(file_), to, count, static_cast<off_t>(offset));
    if (got >= 0) return static_cast<size_t>(got);
    if (errno != EINTR) fail_to("read", path_);
  }
}

std::shared_ptr<void> InputFile::map() const {
  void* const memory = ::mmap(nullptr, size_, PROT_READ, MAP_SHARED, descriptor(file_), 0);
  if (memory == MAP_FAILED) fail_to("map", path_);  // NOLINT(performance-no-int-to-ptr)
  advise_huge_pages(memory, size_);
  return {memory, [size = size_](void* start) { ::munmap(start, size); }};
}

ReplacementFile::ReplacementFile(const fs::path& path) : path_(follow_links(path)) {
  struct stat old {};
  const bool replaces = ::stat(path_.c_str(), &old) == 0;
  if (replaces && !S_ISREG(old.st_mode))
    fail(ErrorCode::system, {"cannot replace ", path_.native(), ": not a regular file"});
  const unsigned mode = replaces ? 0600 : 0666;
  if (!open_unnamed_draft(path_, mode, file_)) draft_ = open_named_draft(path_, mode, file_);
  if (replaces) copy_access(path_, old, descriptor(file_));
}

ReplacementFile::~ReplacementFile() {
  if (!draft_.empty()) ::unlink(draft_.c_str());
}

size_t ReplacementFile::write_some(const void* from, size_t count) {
  while (true) {
    const ssize_t put = ::write(descriptor(file_), from, count);
    if (put > 0) return static_cast<size_t>(put);
    if (put == 0 || errno != EINTR) fail_to("write", path_);
  }
}

void ReplacementFile::commit() {
  if (!flush_to_disk(descriptor(file_))) fail_to("write", path_);
  const OpenFile folder(::open(folder_of(path_).c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (draft_.empty()) {
    const std::string unnamed = path_of_descriptor(file_);
    draft_ = claim_draft_name(path_, [&](const char* name) {
      return ::linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
    });
  }
  if (::rename(draft_.c_str(), path_.c_str()) != 0) fail_to("replace", path_);
  draft_.clear();
  // Makes the new name last. The file is whole either way, and not every folder can be synced.
  if (folder.is_open()) ::fsync(descriptor(folder));
}

}  // namespace hashlane::detail::os
