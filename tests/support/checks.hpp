#pragma once

#include <doctest/doctest.h>

#include <filesystem>
#include <functional>
#include <string>

#include "support/common.hpp"

namespace test {

inline constexpr std::array all_layouts = {Layout::automatic, Layout::classic,   Layout::line,
                                           Layout::compact,   Layout::quadratic, Layout::direct};

/// Runs `body` on every supported tier. The first call says which tiers this CPU lacks.
void on_each_isa(const std::function<void()>& body);

/// Checks that `body` throws an Error with this code, whose message has all these parts.
void check_error(ErrorCode code, std::initializer_list<std::string_view> parts,
                 const std::function<void()>& body);
void check_rejected(std::initializer_list<std::string_view> parts,
                    const std::function<void()>& body);

/// Checks every key, and keys near them, against std::unordered_map, by each way to look them up.
void check_table(const FksTable& table, const Keys& keys);

/// Memory between two unreadable pages.
class Fenced {
 public:
  explicit Fenced(size_t bytes);
  Fenced(const Fenced&) = delete;
  Fenced& operator=(const Fenced&) = delete;
  ~Fenced();

  template <class T>
  std::span<T> at_start(size_t count, size_t skip = 0) const {
    return {reinterpret_cast<T*>(start_) + skip, count};
  }
  template <class T>
  std::span<T> at_end(size_t count) const {
    return {reinterpret_cast<T*>(start_ + bytes_) - count, count};
  }

 private:
  size_t bytes_;
  char* start_;
};

class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  ~TempFolder();

  std::filesystem::path operator/(const char* name) const { return path_ / name; }
  size_t file_count() const;

 private:
  std::filesystem::path path_;
};

/// The path as messages spell it.
std::string text_of(const std::filesystem::path& path);

std::vector<std::byte> read_file(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, std::span<const std::byte> bytes);

}  // namespace test
