// A batch's key columns as hashlane's, compared byte for byte.
#pragma once

#include <arrow/c/abi.h>

#include "common.hpp"

namespace hashlane_acero {

/// Keeps the arrays alive, and copies none unless there are more than a hashlane key can have.
class BatchKeys {
 public:
  static Result<BatchKeys> make(const ExecBatch& batch, std::span<const int> positions,
                                const std::vector<bool>& nulls_equal, arrow::MemoryPool* pool);

  hashlane::Columns columns() const { return columns_; }

 private:
  Status add(const Data& data, bool nulls_equal);

  std::vector<std::shared_ptr<ArrowArray>> arrays_;
  std::vector<hashlane::Column> columns_;
};

}  // namespace hashlane_acero
