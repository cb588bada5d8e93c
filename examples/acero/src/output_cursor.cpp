#include "output_cursor.hpp"

#include <arrow/compute/expression.h>
#include <arrow/scalar.h>
#include <arrow/util/bit_util.h>

#include "gather.hpp"

namespace hashlane_acero {

namespace {

constexpr size_t batch_rows = arrow::acero::ExecPlan::kMaxBatchSize;

/// Acero promises no order, but pyarrow's tests expect this one of an outer join with a filter.
void put_matches_first(std::span<Row> probe_rows, std::span<Row> build_rows, Row* scratch) {
  size_t matches = 0;
  for (size_t i = 0; i < probe_rows.size(); ++i) {
    const Row build_row = build_rows[i];
    probe_rows[matches] = scratch[i - matches] = probe_rows[i];
    build_rows[matches] = build_row;
    matches += build_row != no_row ? 1 : 0;
  }
  std::copy_n(scratch, probe_rows.size() - matches, probe_rows.data() + matches);
  std::ranges::fill(build_rows.subspan(matches), no_row);
}

}  // namespace

Result<std::unique_ptr<Workspace>> Workspace::make(const JoinSpec& spec, const BuildSide& build,
                                                   arrow::MemoryPool* pool) {
  auto workspace = std::make_unique<Workspace>();
  ARROW_ASSIGN_OR_RAISE(workspace->rows, arrow::AllocateBuffer(3 * batch_rows * sizeof(Row), pool));
  if (spec.has_late_rows()) workspace->matches.emplace(build.table);
  return workspace;
}

OutputCursor::OutputCursor(const JoinSpec& spec, const BuildSide& build,
                           arrow::compute::ExecContext& context, Workspace& workspace)
    : spec_(spec), build_(build), context_(context), workspace_(workspace) {}

Status OutputCursor::probe(ExecBatch batch, const std::atomic<bool>& cancel) {
  ARROW_ASSIGN_OR_RAISE(
      keys_, BatchKeys::make(batch, spec_.probe.keys, spec_.nulls_equal, context_.memory_pool()));
  batch_ = std::move(batch);
  hashlane::ProbeOptions options;
  if (workspace_.matches) options.matches = &*workspace_.matches;
  if (spec_.filter) {
    filter_ = [this, &cancel](auto probe_rows, auto build_rows, auto keep) {
      // Any number of pairs may fail before the next batch is full.
      if (cancel) throw Failure{Status::Cancelled("the plan was stopped")};
      raise_if_failed(apply_filter(probe_rows, build_rows, keep));
    };
    options.filter = &filter_;
  }
  probe_ = build_.table.probe(spec_.kind, keys_.columns(), options);
  return Status::OK();
}

void OutputCursor::finish(arrow::ArrayDataVector dictionaries) {
  dictionaries_ = std::move(dictionaries);
  probe_ = build_.table.finish(spec_.kind, workspace_.matches.value());
}

Result<std::optional<ExecBatch>> OutputCursor::next() {
  if (probe_rows_.empty()) {
    const std::span<Row> left(workspace_.rows->mutable_data_as<Row>(), batch_rows);
    const std::span<Row> right(left.data() + batch_rows, batch_rows);
    const size_t count = !spec_.gives_build_rows()   ? probe_->next(left)
                         : !spec_.gives_probe_rows() ? probe_->next(right)
                                                     : probe_->next(left, right);
    if (count == 0) return std::nullopt;
    probe_rows_ = left.first(count);
    build_rows_ = right.first(count);
    const bool is_outer =
        spec_.kind == JoinSpec::Kind::left_outer || spec_.kind == JoinSpec::Kind::full_outer;
    if (is_outer && spec_.filter && batch_)
      put_matches_first(probe_rows_, build_rows_, right.data() + batch_rows);
  }
  for (size_t count = probe_rows_.size();; count /= 2) {
    Result<ExecBatch> batch =
        assemble(probe_rows_.first(count), build_rows_.first(count), &Side::output);
    if (batch.status().IsCapacityError() && count > 1) continue;
    probe_rows_ = probe_rows_.subspan(count);
    build_rows_ = build_rows_.subspan(count);
    return batch;
  }
}

Result<ExecBatch> OutputCursor::assemble(std::span<const Row> probe_rows,
                                         std::span<const Row> build_rows,
                                         std::vector<int> Side::*columns) const {
  arrow::MemoryPool* const pool = context_.memory_pool();
  ExecBatch batch({}, static_cast<int64_t>(probe_rows.size()));
  const auto add = [&](const Side& side, const auto& column_at) {
    for (const int position : side.*columns) {
      ARROW_ASSIGN_OR_RAISE(Data column, column_at(position, side.schema->field(position)->type()));
      batch.values.emplace_back(std::move(column));
    }
    return Status::OK();
  };
  if (!batch_) {
    ARROW_RETURN_NOT_OK(add(spec_.probe, [&](int position, const Type& type) {
      return nulls_of(type, batch.length, dictionaries_[position], pool);
    }));
  } else if (!(spec_.probe.*columns).empty()) {
    ARROW_ASSIGN_OR_RAISE(const Gather gather, Gather::make(probe_rows, pool));
    ARROW_RETURN_NOT_OK(add(spec_.probe, [&](int position, const Type& type) {
      return gather.from(*(*batch_)[position].array(), type);
    }));
  }
  if (!(spec_.build.*columns).empty()) {
    ARROW_ASSIGN_OR_RAISE(const Gather gather, Gather::make(build_rows, pool));
    ARROW_RETURN_NOT_OK(add(spec_.build, [&](int position, const Type& type) {
      return gather.from(*build_.columns[position], type);
    }));
  }
  return batch;
}

Status OutputCursor::apply_filter(std::span<const Row> probe_rows, std::span<const Row> build_rows,
                                  std::span<uint8_t> keep) const {
  const Result<ExecBatch> pairs = assemble(probe_rows, build_rows, &Side::filtered);
  if (const size_t half = keep.size() / 2; pairs.status().IsCapacityError() && half != 0) {
    ARROW_RETURN_NOT_OK(
        apply_filter(probe_rows.first(half), build_rows.first(half), keep.first(half)));
    return apply_filter(probe_rows.subspan(half), build_rows.subspan(half), keep.subspan(half));
  }
  ARROW_RETURN_NOT_OK(pairs);
  ARROW_ASSIGN_OR_RAISE(const arrow::Datum passes,
                        arrow::compute::ExecuteScalarExpression(*spec_.filter, *pairs, &context_));
  if (passes.is_scalar()) {
    const bool all = passes.scalar()->is_valid && passes.scalar_as<arrow::BooleanScalar>().value;
    std::ranges::fill(keep, all ? 1 : 0);
    return Status::OK();
  }
  // A pair passes if both its validity and its value are set.
  const arrow::ArrayData& mask = *passes.array();
  std::ranges::fill(keep, mask.type->id() == arrow::Type::BOOL ? 1 : 0);
  for (const auto& bitmap : mask.buffers) {
    if (bitmap == nullptr) continue;
    const uint8_t* const bits = bitmap->data();
    int64_t bit = mask.offset;
    for (uint8_t& kept : keep) kept &= static_cast<uint8_t>(arrow::bit_util::GetBit(bits, bit++));
  }
  return Status::OK();
}

}  // namespace hashlane_acero
