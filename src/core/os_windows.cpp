// os.hpp for Windows.
//
// A draft's lock is its sharing mode: while its writer has it open, nobody else can delete it. It
// is renamed or deleted through that same handle, so it is never unlocked under a draft's name.

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <array>
#include <vector>

#include "core/fail.hpp"
#include "core/os.hpp"

namespace hashlane::detail::os {
namespace {

namespace fs = std::filesystem;

/// A read or a write takes a 32-bit length.
constexpr size_t max_transfer_bytes = size_t{1} << 30;

/// FileRenameInfoEx, which the headers of MinGW-w64 10 fail to declare.
constexpr auto file_rename_info_ex = static_cast<FILE_INFO_BY_HANDLE_CLASS>(22);

HANDLE handle(const OpenFile& file) {
  return reinterpret_cast<HANDLE>(file.number());  // NOLINT(performance-no-int-to-ptr)
}
std::intptr_t number_of(HANDLE handle) { return reinterpret_cast<std::intptr_t>(handle); }

std::string to_utf8(std::wstring_view text) {
  std::string bytes(3 * text.size(), '\0');  // One unit of UTF-16 becomes at most three bytes.
  bytes.resize(::WideCharToMultiByte(CP_UTF8, 0, text.data(), static_cast<int>(text.size()),
                                     bytes.data(), static_cast<int>(bytes.size()), nullptr,
                                     nullptr));
  return bytes;
}

/// Throws the Error for a call that has just failed.
[[noreturn]] void fail_to(const char* action, const fs::path& path, const char* advice = "") {
  const DWORD cause = ::GetLastError();
  std::array<wchar_t, 512> words{};
  const DWORD length = ::FormatMessageW(
      FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK,
      nullptr, cause, 0, words.data(), static_cast<DWORD>(words.size()), nullptr);
  fail(ErrorCode::system, {"cannot ", action, " ", path_to_text(path), ": ",
                           to_utf8({words.data(), length}), "(error ", cause, ")", advice});
}

/// The absolute path, with the prefix that lifts the limit of 259 characters. A path that has such
/// a prefix already, as a device's does, keeps it.
fs::path unlimited(const fs::path& path) {
  std::wstring full(::GetFullPathNameW(path.c_str(), 0, nullptr, nullptr), L'\0');
  full.resize(
      ::GetFullPathNameW(path.c_str(), static_cast<DWORD>(full.size()), full.data(), nullptr));
  if (full.empty() || full.starts_with(LR"(\\?\)") || full.starts_with(LR"(\\.\)")) return full;
  return full.starts_with(LR"(\\)") ? LR"(\\?\UNC)" + full.substr(1) : LR"(\\?\)" + full;
}

/// This opens folders too, so that they can be refused by name. It leaves others free to replace
/// the file.
HANDLE open_existing(const fs::path& path, DWORD access) {
  return ::CreateFileW(unlimited(path).c_str(), access,
                       FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                       OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, nullptr);
}

/// The file that a symbolic link leads to, which must exist, or else `path` itself.
fs::path follow_links(const fs::path& path) {
  const DWORD attributes = ::GetFileAttributesW(path.c_str());
  if (attributes == INVALID_FILE_ATTRIBUTES || (attributes & FILE_ATTRIBUTE_REPARSE_POINT) == 0)
    return path;
  const OpenFile file(number_of(open_existing(path, FILE_READ_ATTRIBUTES)));
  if (!file.is_open()) fail_to("follow the link", path);
  std::wstring target(::GetFinalPathNameByHandleW(handle(file), nullptr, 0, 0), L'\0');
  target.resize(::GetFinalPathNameByHandleW(handle(file), target.data(),
                                            static_cast<DWORD>(target.size()), 0));
  if (target.empty()) fail_to("follow the link", path);
  return target;
}

/// Throws Error for a folder, a device or a pipe.
size_t size_of_regular_file(const OpenFile& file, const char* action, const fs::path& path) {
  BY_HANDLE_FILE_INFORMATION status{};
  const bool is_on_disk = ::GetFileType(handle(file)) == FILE_TYPE_DISK;
  if (is_on_disk && !::GetFileInformationByHandle(handle(file), &status)) fail_to(action, path);
  if (!is_on_disk || (status.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0)
    fail(ErrorCode::system, {"cannot ", action, " ", path_to_text(path), ": not a regular file"});
  return size_t{status.nFileSizeHigh} << 32 | status.nFileSizeLow;
}

/// A security descriptor with the file's access list. It is empty if there is no such file, or if
/// its file system keeps no lists.
std::vector<std::byte> access_list_of(const fs::path& path) {
  DWORD size = 0;
  ::GetFileSecurityW(path.c_str(), DACL_SECURITY_INFORMATION, nullptr, 0, &size);
  if (size == 0 && ::GetLastError() != ERROR_ACCESS_DENIED) return {};
  std::vector<std::byte> list(size);
  if (!::GetFileSecurityW(path.c_str(), DACL_SECURITY_INFORMATION, list.data(), size, &size))
    fail_to("read the permissions of", path);
  return list;
}

/// Whether the call that has just failed may succeed once another process has closed the file.
bool is_in_use() {
  const DWORD cause = ::GetLastError();
  return cause == ERROR_ACCESS_DENIED || cause == ERROR_SHARING_VIOLATION ||
         cause == ERROR_DELETE_PENDING;
}

/// Renames an open file over `target`, which is an absolute path.
bool rename_over(const OpenFile& file, const fs::path& target) {
  const size_t name_bytes = target.native().size() * sizeof(wchar_t);
  std::vector<std::byte> buffer(sizeof(FILE_RENAME_INFO) + name_bytes);
  auto* const request = reinterpret_cast<FILE_RENAME_INFO*>(buffer.data());
  request->FileNameLength = static_cast<DWORD>(name_bytes);
  std::memcpy(buffer.data() + offsetof(FILE_RENAME_INFO, FileName), target.c_str(), name_bytes);
  const auto send = [&](FILE_INFO_BY_HANDLE_CLASS form, DWORD flags) {
    request->Flags = flags;
    return ::SetFileInformationByHandle(handle(file), form, request,
                                        static_cast<DWORD>(buffer.size())) != 0;
  };
  // Only the first form can replace a file that a reader has open. It needs NTFS and Windows 10.
  return send(file_rename_info_ex,
              FILE_RENAME_FLAG_REPLACE_IF_EXISTS | FILE_RENAME_FLAG_POSIX_SEMANTICS) ||
         send(FileRenameInfo, FILE_RENAME_FLAG_REPLACE_IF_EXISTS);
}

}  // namespace

// Windows gives large pages only to a privileged process, and only for a whole allocation.
void advise_huge_pages(void* /*start*/, size_t /*bytes*/) noexcept {}

void avoid_heap_trimming() noexcept {}

std::string path_to_text(const fs::path& path) { return to_utf8(path.native()); }

fs::path path_from_text(const char* text) {
  std::wstring wide(std::strlen(text) + 1, L'\0');
  if (::MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, wide.data(),
                            static_cast<int>(wide.size())) == 0)
    reject({"path is not valid UTF-8"});
  return wide.c_str();
}

void OpenFile::reset(std::intptr_t number) {
  if (is_open()) ::CloseHandle(handle(*this));
  number_ = number;
}

InputFile::InputFile(const fs::path& path)
    : path_(path), file_(number_of(open_existing(path, GENERIC_READ))) {
  if (!file_.is_open()) fail_to("open", path);
  size_ = size_of_regular_file(file_, "open", path);
}

size_t InputFile::read_some(void* to, size_t offset, size_t count) const {
  OVERLAPPED position{};
  position.Offset = static_cast<DWORD>(offset);
  position.OffsetHigh = static_cast<DWORD>(offset >> 32);
  DWORD got = 0;
  if (!::ReadFile(handle(file_), to, static_cast<DWORD>(at_most(count, max_transfer_bytes)), &got,
                  &position) &&
      ::GetLastError() != ERROR_HANDLE_EOF)
    fail_to("read", path_);
  return got;
}

std::shared_ptr<void> InputFile::map() const {
  auto* const created = ::CreateFileMappingW(handle(file_), nullptr, PAGE_READONLY, 0, 0, nullptr);
  if (created == nullptr) fail_to("map", path_);
  const OpenFile mapping(number_of(created));
  void* const memory = ::MapViewOfFile(handle(mapping), FILE_MAP_READ, 0, 0, size_);
  if (memory == nullptr) fail_to("map", path_);
  return {memory, [](void* start) { ::UnmapViewOfFile(start); }};
}

ReplacementFile::ReplacementFile(const fs::path& path) : path_(follow_links(unlimited(path))) {
  if (const OpenFile old(number_of(open_existing(path_, FILE_READ_ATTRIBUTES))); old.is_open())
    size_of_regular_file(old, "replace", path);
  std::vector<std::byte> access = access_list_of(path_);
  SECURITY_ATTRIBUTES security{sizeof security, access.empty() ? nullptr : access.data(), FALSE};

  const auto name_of_draft = [&](size_t number) {
    return path_.parent_path() / (".hashlane-" + std::to_string(number) + ".tmp");
  };
  // Deleting a draft fails unless it has been abandoned.
  for (size_t number = 0; number < swept_drafts; ++number)
    ::DeleteFileW(name_of_draft(number).c_str());

  // A name whose file is being deleted gives the same error as a folder that we may not write to.
  // So that error leads to the next name too, and the names are limited.
  constexpr size_t max_drafts = 1000;
  for (size_t number = 0; !file_.is_open(); ++number) {
    draft_ = name_of_draft(number);
    file_.reset(number_of(::CreateFileW(draft_.c_str(), GENERIC_WRITE | DELETE, FILE_SHARE_READ,
                                        &security, CREATE_NEW, FILE_ATTRIBUTE_NORMAL, nullptr)));
    const bool may_be_taken = ::GetLastError() == ERROR_FILE_EXISTS || is_in_use();
    if (!file_.is_open() && (!may_be_taken || number == max_drafts)) fail_to("write", path);
  }
  // Creating the draft left out the entries that the old file had inherited.
  if (!access.empty()) ::SetFileSecurityW(draft_.c_str(), DACL_SECURITY_INFORMATION, access.data());
}

ReplacementFile::~ReplacementFile() {
  if (draft_.empty()) return;
  FILE_DISPOSITION_INFO deleted{TRUE};
  ::SetFileInformationByHandle(handle(file_), FileDispositionInfo, &deleted, sizeof deleted);
}

size_t ReplacementFile::write_some(const void* from, size_t count) {
  DWORD put = 0;
  if (!::WriteFile(handle(file_), from, static_cast<DWORD>(at_most(count, max_transfer_bytes)),
                   &put, nullptr) ||
      put == 0)
    fail_to("write", path_);
  return put;
}

void ReplacementFile::commit() {
  if (!::FlushFileBuffers(handle(file_))) fail_to("write", path_);
  // Another save, or a virus scanner, may hold the old file for a moment. This waits for a second.
  for (DWORD pause_ms = 1; !rename_over(file_, path_); pause_ms *= 2) {
    if (!is_in_use() || pause_ms > 512)
      fail_to("replace", path_, ". Windows refuses that if the file is read-only or in use");
    ::Sleep(pause_ms);
  }
  draft_.clear();
  file_.reset(-1);
}

}  // namespace hashlane::detail::os
