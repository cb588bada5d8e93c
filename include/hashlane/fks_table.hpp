#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <vector>

#include "hashlane/detail/inline_lookup.hpp"
#include "hashlane/detail/shared.hpp"
#include "hashlane/table_options.hpp"

namespace hashlane {
namespace detail {
class Index;
}

/// Maps distinct integer keys to their positions in the build array. A lookup reads at most three
/// cache lines of keys, or five with a low expected_probes, whatever the keys are, and no key value
/// is reserved.
///
/// A table never changes, so any number of threads may use it. Copies share the memory.
class FksTable {
 public:
  /// Takes expected linear time. Throws Error if a key repeats, or Row cannot number the keys.
  /// A 32-bit key is the same key as that number in 64 bits.
  static FksTable build(std::span<const std::uint64_t> keys, const BuildOptions& options = {});
  template <class = void>  // So that `{}` means the 64-bit form.
  static FksTable build(std::span<const std::uint32_t> keys, const BuildOptions& options = {});

  /// The key's position, or no_row.
  Row find(std::uint64_t key) const noexcept {
    return inline_.slots != nullptr ? inline_.find(key) : find_in_index(key);
  }

  /// Sets rows[i] to find(keys[i]), several times faster than a loop would, with no allocation.
  /// Throws Error if the spans differ in length or overlap.
  void find(std::span<const std::uint64_t> keys, std::span<Row> rows) const;
  template <class = void>
  void find(std::span<const std::uint32_t> keys, std::span<Row> rows) const;

  /// Writes (keys.size() + 7) / 8 bytes, in which bit i, least significant first, says whether
  /// keys[i] is present. Spare bits are 0. Throws Error if `bitmap` is shorter, or overlaps `keys`.
  void contains(std::span<const std::uint64_t> keys, std::span<std::uint8_t> bitmap) const;
  template <class = void>
  void contains(std::span<const std::uint32_t> keys, std::span<std::uint8_t> bitmap) const;

  std::size_t size() const noexcept;
  TableStats stats() const;

  /// Replaces the file atomically: after a failure or a crash it is the old one or the new, whole.
  void save(const std::filesystem::path& path) const;
  /// The bytes that `save` writes.
  std::vector<std::byte> serialize() const;

  /// Each throws an Error that names the cause if the table cannot be read or is damaged.
  static FksTable load(const std::filesystem::path& path, Verify verify = Verify::full);
  static FksTable deserialize(std::span<const std::byte> bytes, Verify verify = Verify::full);
  /// Uses the file in place, read-only. `save` may replace it meanwhile; nothing may write into it.
  static FksTable map(const std::filesystem::path& path, Verify verify = Verify::full);

 private:
  explicit FksTable(detail::Index index);
  Row find_in_index(std::uint64_t key) const noexcept;

  detail::InlineLookup inline_;
  detail::Shared<detail::Index> index_;
};

}  // namespace hashlane
