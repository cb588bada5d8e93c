#include "core/random.hpp"

#include <atomic>
#include <chrono>
#include <random>

namespace hashlane {
namespace {

detail::u64 ticks() {
#ifdef __x86_64__
  return __builtin_ia32_rdtsc();  // The library's clock waits for the pipeline to drain.
#else
  return static_cast<detail::u64>(std::chrono::steady_clock::now().time_since_epoch().count());
#endif
}

}  // namespace

// Every default BuildOptions calls this, so only the first call asks the operating system. The
// clock keeps forked processes apart.
Seed Seed::random() {
  using detail::u64;
  static std::atomic<u64> counter = [] {
    std::random_device device;
    const u64 high = device();
    return high << 32 | device();
  }();
  return {detail::scalar::scramble(
      counter.fetch_add(detail::Stream::gamma, std::memory_order_relaxed) ^ ticks())};
}

}  // namespace hashlane
