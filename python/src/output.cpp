#include "output.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <string>

#include "core/fail.hpp"
#include "core/os.hpp"

namespace hashlane::python {
namespace {

constexpr size_t huge_page_bytes = size_t{2} << 20;

/// Asking the system takes longer than filling a smaller result.
constexpr size_t least_checked_bytes = size_t{32} << 20;

/// Physical memory, or less where Linux reports what is available or a container's limit.
size_t available_memory() {
  auto bytes = static_cast<size_t>(::sysconf(_SC_PHYS_PAGES) * ::sysconf(_SC_PAGESIZE));
  size_t number = 0;
  std::ifstream meminfo("/proc/meminfo");
  for (std::string word; meminfo >> word;) {
    if (word == "MemAvailable:" && meminfo >> number) bytes = number * 1024;
    if (word == "SwapFree:" && meminfo >> number) bytes += number * 1024;
  }
  if (std::ifstream("/sys/fs/cgroup/memory.max") >> number) bytes = std::min(bytes, number);
  return bytes;
}

}  // namespace

std::shared_ptr<void> allocate_buffer(size_t bytes) {
  const size_t alignment = bytes >= huge_page_bytes ? huge_page_bytes : cache_line;
  void* memory = nullptr;
  if (::posix_memalign(&memory, alignment, std::max(bytes, cache_line)) != 0)
    throw std::bad_alloc();
  if (bytes >= huge_page_bytes) os::advise_huge_pages(memory, bytes - bytes % huge_page_bytes);
  return {memory, std::free};
}

void require_memory(size_t count, size_t bytes_each) {
  const u128 bytes = u128{count} * bytes_each;
  if (bytes < least_checked_bytes) return;
  const size_t available = available_memory();
  if (bytes > available) {
    fail(ErrorCode::memory_limit, {"the result needs at least ", static_cast<u64>(bytes >> 20),
                                   " MiB, and ", available >> 20, " MiB of memory are available"});
  }
}

}  // namespace hashlane::python
