#ifdef _WIN32
#include <windows.h>
#else
#include <sys/mman.h>
#endif

#include "support/checks.hpp"

namespace test {
namespace {

/// A multiple of every system's page size.
constexpr size_t fence_bytes = size_t{64} << 10;

}  // namespace

Fenced::Fenced(size_t bytes) : bytes_((bytes / fence_bytes + 1) * fence_bytes) {
  const size_t whole = bytes_ + 2 * fence_bytes;
#ifdef _WIN32
  start_ =
      static_cast<char*>(VirtualAlloc(nullptr, whole, MEM_RESERVE, PAGE_NOACCESS)) + fence_bytes;
  REQUIRE((VirtualAlloc(start_, bytes_, MEM_COMMIT, PAGE_READWRITE) != nullptr));
#else
  start_ = static_cast<char*>(mmap(nullptr, whole, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) +
           fence_bytes;
  REQUIRE(mprotect(start_, bytes_, PROT_READ | PROT_WRITE) == 0);
#endif
}

Fenced::~Fenced() {
#ifdef _WIN32
  VirtualFree(start_ - fence_bytes, 0, MEM_RELEASE);
#else
  munmap(start_ - fence_bytes, bytes_ + 2 * fence_bytes);
#endif
}

}  // namespace test
