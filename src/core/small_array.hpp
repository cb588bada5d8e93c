#pragma once

#include <array>
#include <vector>

#include "core/types.hpp"

namespace hashlane::detail {

/// A fixed number of value-initialised items, which take no allocation if they are `few` or fewer.
/// For bookkeeping whose size does not follow the rows: it lies outside any budget.
template <class T, size_t few>
class SmallArray {
 public:
  explicit SmallArray(size_t size = 0) : size_(size) {
    if (size > few) several_ = std::vector<T>(size);
  }

  size_t size() const { return size_; }
  size_t allocated_bytes() const { return several_.size() * sizeof(T); }

  T* begin() { return size_ <= few ? few_.data() : several_.data(); }
  T* end() { return begin() + size_; }
  const T* begin() const { return size_ <= few ? few_.data() : several_.data(); }
  const T* end() const { return begin() + size_; }
  T& operator[](size_t index) { return begin()[index]; }
  const T& operator[](size_t index) const { return begin()[index]; }
  const T& back() const { return end()[-1]; }

 private:
  size_t size_;
  std::vector<T> several_;
  std::array<T, few> few_{};
};

}  // namespace hashlane::detail
