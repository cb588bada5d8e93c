// Working arrays for lookups, which must not allocate and must fit in a stack of 128 KiB.
//
// They come from a static pool, of which only the pages in use take memory. A thread holds a place
// for one block of rows. Only if all are taken at once does it use its stack.
#pragma once

#include <atomic>
#include <new>

#include "core/types.hpp"

namespace hashlane::detail {

template <class T>
class Scratch {
  static_assert(std::is_trivially_destructible_v<T>);

 public:
  /// Returns use(scratch), for a T that is default-initialised.
  template <class Use>
  static auto with(const Use& use) {
    // The stack's address leads a thread back to the same place, which its cache still holds.
    const u64 stack = reinterpret_cast<std::uintptr_t>(&use) >> 16;
    const size_t home = stack * 0x9E3779B97F4A7C15 >> 32;
    for (size_t i = 0; i < places; ++i) {
      Place& place = pool[(home + i) % places];
      if (place.taken.exchange(true, std::memory_order_acquire)) continue;
      const Release release{place};
      return use(*new (place.bytes) T);
    }
    return on_stack(use);
  }

  static constexpr size_t places = 128;

 private:
  struct Place {
    std::atomic<bool> taken;
    alignas(T) std::byte bytes[sizeof(T)];
  };

  struct Release {
    ~Release() { place.taken.store(false, std::memory_order_release); }

    Place& place;
  };

  template <class Use>
  [[gnu::noinline]] static auto on_stack(const Use& use) {
    T scratch;
    return use(scratch);
  }

  static constinit inline Place pool[places] = {};
};

}  // namespace hashlane::detail
