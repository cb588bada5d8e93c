// The whole right input: a table on its keys, and each payload column as one array.
#pragma once

#include "host.hpp"
#include "join_spec.hpp"

namespace hashlane_acero {

struct BuildSide {
  /// Reads the keys in the batches themselves, whose columns must be arrays. `memory` must outlive
  /// the result.
  static Result<BuildSide> make(const JoinSpec& spec, std::vector<ExecBatch> batches,
                                arrow::acero::QueryContext& context, PoolResource& memory,
                                const std::atomic<bool>& cancel);

  hashlane::JoinTable table;
  /// By their positions in the input, and null where neither output nor filter needs them. Strings
  /// of over 2 GiB in all have 64-bit offsets, whatever their type in the input.
  arrow::ArrayDataVector columns;
};

}  // namespace hashlane_acero
