// What storing and checking share about the strings of a record.
#pragma once

#include "core/short_strings.hpp"
#include "dispatch/kernels.hpp"

namespace hashlane::detail {

/// The most bytes that a record holds of one string.
inline constexpr size_t most_record_bytes = 128;

/// Calls visit(at) for pieces of 16 bytes that cover a string of 16 to `most`. Their number depends
/// on `most` alone, so that no branch is missed.
template <class Visit>
void for_each_sixteen(size_t size, size_t most, const Visit& visit) {
  visit(0);
  visit(size - 16);
#pragma GCC unroll 6
  for (size_t at = 16; at + 16 < most_record_bytes; at += 16) {
    if (at + 16 >= most) break;
    visit(at_most(at, size - 16));
  }
}

/// A string is kept as a digest, in its record's `room`, or in the heap. Where those forms
/// alternate, a branch on the form is often missed, and it pays to take the strings form by form.
class FormOrder {
 public:
  /// Returns false, and sorts nothing, if the first few mostly keep to one form. A form's strings
  /// stay in their order.
  template <class SizeOf>
  bool sort(size_t count, size_t room, const SizeOf& size_of) {
    constexpr size_t sample = 24;
    if (count < 2 * sample) return false;
    size_t short_ones = 0;
    size_t in_heap = 0;
    for (size_t i = 0; i < sample; ++i) {
      short_ones += size_of(i) <= scalar::short_string ? 1 : 0;
      in_heap += size_of(i) > room ? 1 : 0;
    }
    // Sorting costs a string about a fifth of a missed branch, on a Zen 5.
    if (5 * std::max({short_ones, in_heap, sample - short_ones - in_heap}) > 4 * sample)
      return false;

    RowArray sizes;
    RowArray unused;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; ++i) sizes[i] = static_cast<u32>(at_most(size_of(i), room + 1));
    size_t sorted = 0;
    u32 least = 0;
    for (const size_t most : {scalar::short_string, room, room + 1}) {
      const auto end = static_cast<u32>(most + 1);
      sorted += active_kernels().select_rows(sizes.data(), count, {least, end - least}, 0,
                                             &order_[sorted], unused.data());
      least = end;
    }
    return true;
  }

  size_t operator[](size_t i) const { return order_[i]; }

 private:
  std::array<Row, block_rows + padding> order_;
};

}  // namespace hashlane::detail
