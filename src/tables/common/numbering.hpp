#pragma once

#include "core/memory.hpp"
#include "hashlane/basics.hpp"

namespace hashlane::detail {

/// A build's distinct keys, numbered from 0 in an order that the seed fixes.
struct Numbering {
  size_t keys = 0;
  Array<u32> numbers;  ///< For each row that has a key, if they are wanted. Padded.
  Array<Row> rows;     ///< Those rows, unless they are all the rows.
};

}  // namespace hashlane::detail
