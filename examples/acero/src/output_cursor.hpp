// Turns one of hashlane's cursors into Acero's batches. It can be set aside between any two, and
// taken up again by another thread.
#pragma once

#include "batch_keys.hpp"
#include "build_side.hpp"

namespace hashlane_acero {

/// What a cursor works in. A later one can use it again.
struct Workspace {
  static Result<std::unique_ptr<Workspace>> make(const JoinSpec& spec, const BuildSide& build,
                                                 arrow::MemoryPool* pool);

  std::unique_ptr<arrow::Buffer> rows;
  std::optional<hashlane::MatchState> matches;
};

/// Every argument that it takes by reference must outlive it.
class OutputCursor {
 public:
  OutputCursor(const JoinSpec& spec, const BuildSide& build, arrow::compute::ExecContext& context,
               Workspace& workspace);
  OutputCursor(const OutputCursor&) = delete;
  OutputCursor& operator=(const OutputCursor&) = delete;
  ~OutputCursor() = default;

  /// One of these comes first. The batch's columns must be arrays.
  Status probe(ExecBatch batch, const std::atomic<bool>& cancel);
  /// For the build rows that come last, by the workspace's matches. The probe side's columns are
  /// all NULL there; `dictionaries` are those that they had before, by position.
  void finish(arrow::ArrayDataVector dictionaries);

  /// Nothing at the end.
  Result<std::optional<ExecBatch>> next();

 private:
  /// The probe side's `columns`, and then the build side's.
  Result<ExecBatch> assemble(std::span<const Row> probe_rows, std::span<const Row> build_rows,
                             std::vector<int> Side::*columns) const;
  Status apply_filter(std::span<const Row> probe_rows, std::span<const Row> build_rows,
                      std::span<uint8_t> keep) const;

  const JoinSpec& spec_;
  const BuildSide& build_;
  arrow::compute::ExecContext& context_;
  Workspace& workspace_;
  std::optional<ExecBatch> batch_;
  arrow::ArrayDataVector dictionaries_;
  BatchKeys keys_;
  hashlane::PairFilter filter_;
  std::optional<hashlane::Probe> probe_;
  std::span<Row> probe_rows_;  // These have been found, and are not yet in a batch.
  std::span<Row> build_rows_;
};

}  // namespace hashlane_acero
