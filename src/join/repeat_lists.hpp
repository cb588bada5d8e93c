// Ends a build by row: each key that repeats gets a list of its rows, and a value that names it.
#pragma once

#include "join/row_lists.hpp"
#include "tables/index/index.hpp"

namespace hashlane::detail {

struct RepeatValues {
  Array<Row> values;                // The index's value for each repeat.
  std::span<const Row> first_rows;  // Of each list. They lie in the memory of `values`.
};

/// Each takes the repeats of the build that gave the index, of which there are some. The first
/// frees their keys, and the second makes no lists.
RepeatValues list_repeats(Index& index, Repeats& repeats, RowLists& lists,
                          const BuildContext& context);
RepeatValues look_up_repeats(const Index& index, const Repeats& repeats,
                             const BuildContext& context);

}  // namespace hashlane::detail
