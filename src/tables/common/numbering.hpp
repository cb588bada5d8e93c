#pragma once

#include "core/memory.hpp"
#include "hashlane/basics.hpp"

namespace hashlane::detail {

/// A build's distinct keys, numbered from 0 in an order that the seed fixes.
struct Numbering {
  size_t keys = 0;
  Array<u32> of_row;  ///< If it is wanted. Padded, and no_row for a row with no key.
};

}  // namespace hashlane::detail
