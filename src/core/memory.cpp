#include "core/memory.hpp"

#include <new>

#include "core/fail.hpp"
#include "core/os.hpp"

namespace hashlane::detail {
namespace {

char* align_up(char* address, size_t alignment) {
  return address + (-reinterpret_cast<std::uintptr_t>(address) & (alignment - 1));
}

/// Puts an array behind a shared pointer's own block, so that the two take one allocation.
template <class T>
struct WithArray {
  using value_type = T;

  WithArray(const std::shared_ptr<Budget>& from, size_t array_bytes, char** array_start)
      : budget(from), bytes(array_bytes), start(array_start) {}
  template <class Other>
  WithArray(const WithArray<Other>& other)
      : budget(other.budget), bytes(other.bytes), start(other.start) {}

  // Aligned by hand, since glibc's aligned allocator seldom reuses a freed block of the same size.
  T* allocate(size_t count) const {
    void* const memory = allocate_bytes(budget.get(), whole(count));
    *start = align_up(static_cast<char*>(memory) + count * sizeof(T), cache_line);
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, size_t count) const noexcept {
    free_bytes(budget.get(), memory, whole(count));
  }
  size_t whole(size_t count) const { return count * sizeof(T) + cache_line + bytes; }
  bool operator==(const WithArray&) const = default;

  std::shared_ptr<Budget> budget;
  size_t bytes;
  char** start;
};

}  // namespace

void* Budget::allocate(size_t bytes) {
  take(bytes);
  try {
    if (resource_ == nullptr) return ::operator new(bytes);
    const std::lock_guard lock(one_at_a_time_);
    return resource_->allocate(bytes);
  } catch (...) {
    give_back(bytes);
    throw;
  }
}

void Budget::free(void* memory, size_t bytes) noexcept {
  if (resource_ == nullptr) {
    ::operator delete(memory);
  } else {
    const std::lock_guard lock(one_at_a_time_);
    resource_->deallocate(memory, bytes);
  }
  give_back(bytes);
}

void* allocate_bytes(Budget* budget, size_t bytes) {
  return budget != nullptr ? budget->allocate(bytes) : ::operator new(bytes);
}

void free_bytes(Budget* budget, void* memory, size_t bytes) noexcept {
  if (budget == nullptr) return ::operator delete(memory);
  budget->free(memory, bytes);
}

void Budget::take(size_t bytes) {
  const size_t needed = used_ += bytes;
  if (limit_ != 0 && needed > limit_) {
    used_ -= bytes;
    fail(ErrorCode::memory_limit,
         {"memory_limit is ", limit_, " bytes, and the table needs at least ", needed});
  }
}

// The address of the whole block is kept just before the object.
void* WithTrailingBytes::operator new(size_t bytes, Extra extra) {
  char* const block = static_cast<char*>(::operator new(cache_line + bytes + extra.bytes));
  char* const object = align_up(block + sizeof block, cache_line);
  std::memcpy(object - sizeof block, &block, sizeof block);
  return object;
}

void WithTrailingBytes::operator delete(void* object) noexcept {
  ::operator delete(read_at<void*>(static_cast<char*>(object) - sizeof object));
}

void ask_for_huge_pages(void* memory, size_t bytes) noexcept {
  if (bytes < 2 * huge_page) return;
  char* const start = static_cast<char*>(memory);
  char* const first = align_up(start, huge_page);
  const size_t length = (bytes - static_cast<size_t>(first - start)) / huge_page * huge_page;
  os::advise_huge_pages(first, length);
}

std::shared_ptr<void> allocate(size_t bytes, const std::shared_ptr<Budget>& budget) {
  char* start = nullptr;
  auto owner = std::allocate_shared<char>(WithArray<char>(budget, bytes, &start));
  // Both hints outlast the block, so they are not ours to give for a caller's memory.
  if (!budget || !budget->has_resource()) {
    ask_for_huge_pages(start, bytes);
    os::avoid_heap_trimming();
  }
  return {std::move(owner), start};
}

}  // namespace hashlane::detail
