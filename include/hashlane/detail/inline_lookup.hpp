// Nothing in namespace detail is public: it may change in any release.
#pragma once

#include <cstdint>

#include "hashlane/basics.hpp"

namespace hashlane::detail {

/// The lookup in the usual layout for a table in cache, which src/tables/compact/whole.hpp draws.
/// It takes fewer steps than a call would add. `slots` is null for any other layout.
struct InlineLookup {
  const std::uint8_t* pilots = nullptr;
  const std::uint64_t* slots = nullptr;
  std::uint64_t factor = 0;
  std::uint64_t addend = 0;
  std::uint64_t homes = 0;  // Under 2^32.
  std::uint64_t value_limit = 0;
  int bucket_shift = 0;

  Row find(std::uint64_t key) const noexcept {
    const std::uint64_t hash = factor * key + addend;
    const std::uint64_t fraction = hash * homes;
    const std::uint64_t home = ((hash >> 32) * homes + ((hash & 0xFFFFFFFF) * homes >> 32)) >> 32;
    const std::uint64_t value = slots[home ^ pilots[fraction >> bucket_shift]] - fraction;
    // Arithmetic, so that no compiler branches on a hit.
    return static_cast<Row>(value) | (Row{0} - static_cast<Row>(value >= value_limit));
  }
};

}  // namespace hashlane::detail
