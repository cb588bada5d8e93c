#include "build_side.hpp"

#include <arrow/array/concatenate.h>
#include <arrow/compute/cast.h>

#include <set>

#include "batch_keys.hpp"
#include "bytewise.hpp"
#include "gather.hpp"

namespace hashlane_acero {

namespace {

/// Joins up neighbours that a source has cut from one array.
arrow::ArrayDataVector chunks_of(const std::vector<ExecBatch>& batches, int column) {
  arrow::ArrayDataVector chunks;
  for (const ExecBatch& batch : batches) {
    const arrow::ArrayData& next = *batch[column].array();
    arrow::ArrayData* const last = chunks.empty() ? nullptr : chunks.back().get();
    if (last != nullptr && last->buffers == next.buffers && last->dictionary == next.dictionary &&
        last->offset + last->length == next.offset) {
      last->length += next.length;
      last->null_count = arrow::kUnknownNullCount;
    } else {
      chunks.push_back(retyped(next, storage_of(next.type)));
    }
  }
  return chunks;
}

bool needs_wide_offsets(const arrow::ArrayDataVector& chunks) {
  if (!arrow::is_binary_like(chunks[0]->type->id())) return false;
  int64_t bytes = 0;
  for (const Data& chunk : chunks) {
    const auto* const offsets = chunk->GetValues<std::int32_t>(1);
    bytes += offsets[chunk->length] - offsets[0];
  }
  return bytes >= std::numeric_limits<std::int32_t>::max();
}

Result<Data> concatenate(const arrow::ArrayDataVector& chunks, const Type& type,
                         arrow::compute::ExecContext* context) {
  if (chunks.size() == 1) return retyped(*chunks[0], type);
  const bool widens = needs_wide_offsets(chunks);
  arrow::ArrayVector arrays;
  for (const Data& chunk : chunks) {
    // Arrow compares and merges the dictionaries, and would not keep every float's bits.
    auto& array = arrays.emplace_back(arrow::MakeArray(as_bytes(*chunk)));
    if (!widens) continue;
    ARROW_ASSIGN_OR_RAISE(array, arrow::compute::Cast(*array, arrow::large_binary(),
                                                      arrow::compute::CastOptions(), context));
  }
  ARROW_ASSIGN_OR_RAISE(const auto array, arrow::Concatenate(arrays, context->memory_pool()));
  return widens ? array->data() : as_type(*array->data(), type);
}

Result<arrow::ArrayDataVector> payload_of(const Side& side, const std::vector<ExecBatch>& batches,
                                          arrow::acero::QueryContext& context,
                                          const std::atomic<bool>& cancel) {
  std::set<int> distinct(side.output.begin(), side.output.end());
  distinct.insert(side.filtered.begin(), side.filtered.end());
  const std::vector<int> wanted(distinct.begin(), distinct.end());
  arrow::ArrayDataVector columns(side.schema->num_fields());
  std::vector<Status> statuses(wanted.size());
  parallel_for_on(context)(wanted.size(), [&](size_t task) {
    const int column = wanted[task];
    statuses[task] = guarded([&] {
      if (cancel) return Status::Cancelled("the plan was stopped");
      return concatenate(chunks_of(batches, column), side.schema->field(column)->type(),
                         context.exec_context())
          .Value(&columns[column]);
    });
  });
  for (size_t task = 0; task < wanted.size(); ++task) {
    const Status& status = statuses[task];
    if (status.ok()) continue;
    return status.WithMessage("hashlane_join: right column ",
                              side.schema->field(wanted[task])->name(), ": ", status.message());
  }
  return columns;
}

Result<ExecBatch> empty_batch(const arrow::Schema& schema, arrow::MemoryPool* pool) {
  ExecBatch batch({}, 0);
  for (const auto& field : schema.fields()) {
    ARROW_ASSIGN_OR_RAISE(Data column, nulls_of(field->type(), 0, nullptr, pool));
    batch.values.emplace_back(std::move(column));
  }
  return batch;
}

}  // namespace

Result<BuildSide> BuildSide::make(const JoinSpec& spec, std::vector<ExecBatch> batches,
                                  arrow::acero::QueryContext& context, PoolResource& memory,
                                  const std::atomic<bool>& cancel) {
  arrow::MemoryPool* const pool = context.memory_pool();
  if (batches.empty()) {
    ARROW_ASSIGN_OR_RAISE(batches.emplace_back(), empty_batch(*spec.build.schema, pool));
  }
  // Threads deliver them in any order, and in their own the rows can often stay where they are.
  std::ranges::stable_sort(batches, {}, &ExecBatch::index);

  std::vector<BatchKeys> keys;
  hashlane::JoinBuilder builder(&memory);
  for (const ExecBatch& batch : batches) {
    ARROW_ASSIGN_OR_RAISE(keys.emplace_back(),
                          BatchKeys::make(batch, spec.build.keys, spec.nulls_equal, pool));
    builder.borrow(keys.back().columns());
  }
  const hashlane::JoinTable table =
      builder.build({.threads = static_cast<unsigned>(threads_of(context)),
                     .membership_only = !spec.gives_build_rows() && !spec.filter,
                     .memory = &memory,
                     .parallel_for = parallel_for_on(context),
                     .cancel = &cancel});
  ARROW_ASSIGN_OR_RAISE(auto columns, payload_of(spec.build, batches, context, cancel));
  return BuildSide{table, std::move(columns)};
}

}  // namespace hashlane_acero
