// What HashJoinNodeOptions ask for, with each field resolved to its position.
#pragma once

#include <arrow/acero/options.h>

#include "common.hpp"

namespace hashlane_acero {

/// The columns that the join uses of one input.
struct Side {
  /// Makes each of these an array. Acero may pass a constant column as one scalar.
  Status expand_scalars(ExecBatch& batch, arrow::MemoryPool* pool) const;

  std::shared_ptr<arrow::Schema> schema;
  std::vector<int> keys;
  std::vector<int> output;
  std::vector<int> filtered;
};

struct JoinSpec {
  /// Acero's own code checks the options and names the output, so both are as in its join.
  static Result<JoinSpec> make(const arrow::acero::HashJoinNodeOptions& options,
                               const std::shared_ptr<arrow::Schema>& left,
                               const std::shared_ptr<arrow::Schema>& right,
                               arrow::compute::ExecContext* context);

  bool gives_probe_rows() const { return kind != Kind::right_semi && kind != Kind::right_anti; }
  bool gives_build_rows() const { return kind != Kind::semi && kind != Kind::anti; }
  /// Whether some rows are known only after the last probe.
  bool has_late_rows() const {
    return !gives_probe_rows() || kind == Kind::right_outer || kind == Kind::full_outer;
  }

  using Kind = hashlane::JoinKind;

  Kind kind = Kind::inner;
  Side probe;  // The left input.
  Side build;
  std::vector<bool> nulls_equal;
  /// Over the probe side's `filtered` columns, and then the build side's.
  std::optional<arrow::compute::Expression> filter;
  std::shared_ptr<arrow::Schema> output;
};

}  // namespace hashlane_acero
