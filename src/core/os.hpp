// All that the library asks of the operating system, beyond the standard library. os_posix.cpp and
// os_windows.cpp each implement it. Every failure is an Error that names the file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "core/types.hpp"

namespace hashlane::detail::os {

/// Asks for this memory to be backed by huge pages. It is only a hint, which may be ignored.
void advise_huge_pages(void* start, size_t bytes) noexcept;

/// Keeps the heap from returning its pages to the system after each small join. Only the first call
/// does anything.
void avoid_heap_trimming() noexcept;

/// These convert between a path and its form in messages and in the C API. That is UTF-8 on
/// Windows, and the path's own bytes elsewhere.
std::string path_to_text(const std::filesystem::path& path);
std::filesystem::path path_from_text(const char* text);

/// Owns a file descriptor, or a handle on Windows. On both systems, -1 means that there is none.
class OpenFile {
 public:
  explicit OpenFile(std::intptr_t number = -1) : number_(number) {}
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { reset(-1); }

  bool is_open() const { return number_ != -1; }
  std::intptr_t number() const { return number_; }
  /// Closes the file, and takes this one in its place.
  void reset(std::intptr_t number);

 private:
  std::intptr_t number_;
};

/// A regular file. Anything else is refused, since reading it could block or never end.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);

  size_t size() const { return size_; }
  /// Reads up to `count` bytes, and returns how many. That is 0 only at the end of the file.
  size_t read_some(void* to, size_t offset, size_t count) const;
  /// Maps the whole file for reading. The mapping outlives this object.
  std::shared_ptr<void> map() const;

 private:
  const std::filesystem::path& path_;
  OpenFile file_;
  size_t size_ = 0;
};

/// Each save looks for abandoned drafts under this many names. A later name is used only while that
/// many saves run at once in one folder.
constexpr size_t swept_drafts = 64;

/// Replaces a file atomically: it writes a draft in the same folder, and renames that over the
/// file. The new file gets the old one's permissions. If `path` is a symbolic link, the file that
/// it leads to is replaced.
///
/// A killed process must not leave its draft behind for good. So a draft has one of a short
/// sequence of names, and its writer holds a lock on it. A draft that nobody has locked is left
/// from a dead process, and the next save in that folder deletes it.
class ReplacementFile {
 public:
  explicit ReplacementFile(const std::filesystem::path& path);
  ReplacementFile(const ReplacementFile&) = delete;
  ReplacementFile& operator=(const ReplacementFile&) = delete;
  /// Without a commit, it deletes the draft.
  ~ReplacementFile();

  /// Writes at least one byte and up to `count`, and returns how many.
  size_t write_some(const void* from, size_t count);
  void commit();

 private:
  std::filesystem::path path_;
  std::filesystem::path draft_;  // It is empty if there is no draft to delete by name.
  OpenFile file_;
};

}  // namespace hashlane::detail::os
