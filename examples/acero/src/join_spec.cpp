#include "join_spec.hpp"

#include <arrow/acero/hash_join_node.h>
#include <arrow/array/util.h>

namespace hashlane_acero {

namespace {

using arrow::acero::HashJoinProjection;
using arrow::acero::JoinType;

Result<hashlane::JoinKind> kind_of(JoinType type) {
  switch (type) {
    case JoinType::INNER: return hashlane::JoinKind::inner;
    case JoinType::LEFT_OUTER: return hashlane::JoinKind::left_outer;
    case JoinType::RIGHT_OUTER: return hashlane::JoinKind::right_outer;
    case JoinType::FULL_OUTER: return hashlane::JoinKind::full_outer;
    case JoinType::LEFT_SEMI: return hashlane::JoinKind::semi;
    case JoinType::LEFT_ANTI: return hashlane::JoinKind::anti;
    case JoinType::RIGHT_SEMI: return hashlane::JoinKind::right_semi;
    case JoinType::RIGHT_ANTI: return hashlane::JoinKind::right_anti;
  }
  return Status::Invalid("hashlane_join: ", static_cast<int>(type), " is no join type");
}

Side side_of(std::shared_ptr<arrow::Schema> schema,
             const arrow::acero::SchemaProjectionMaps<HashJoinProjection>& maps) {
  const auto positions = [&](HashJoinProjection part) {
    const auto map = maps.map(part, HashJoinProjection::INPUT);
    std::vector<int> all(map.num_cols);
    for (int i = 0; i < map.num_cols; ++i) all[i] = map.get(i);
    return all;
  };
  return {std::move(schema), positions(HashJoinProjection::KEY),
          positions(HashJoinProjection::OUTPUT), positions(HashJoinProjection::FILTER)};
}

}  // namespace

Status Side::expand_scalars(ExecBatch& batch, arrow::MemoryPool* pool) const {
  for (const std::vector<int>* columns : {&keys, &output, &filtered}) {
    for (const int column : *columns) {
      arrow::Datum& value = batch.values[column];
      if (!value.is_scalar()) continue;
      ARROW_ASSIGN_OR_RAISE(value, arrow::MakeArrayFromScalar(*value.scalar(), batch.length, pool));
    }
  }
  return Status::OK();
}

Result<JoinSpec> JoinSpec::make(const arrow::acero::HashJoinNodeOptions& options,
                                const std::shared_ptr<arrow::Schema>& left,
                                const std::shared_ptr<arrow::Schema>& right,
                                arrow::compute::ExecContext* context) {
  const size_t keys = options.left_keys.size();
  if (keys == 0 || options.right_keys.size() != keys || options.key_cmp.size() != keys) {
    return Status::Invalid("hashlane_join: left_keys has ", keys, " entries, right_keys ",
                           options.right_keys.size(), " and key_cmp ", options.key_cmp.size(),
                           "; they must have the same size and cannot be empty");
  }
  JoinSpec spec;
  ARROW_ASSIGN_OR_RAISE(spec.kind, kind_of(options.join_type));
  const std::string& left_suffix = options.output_suffix_for_left;
  const std::string& right_suffix = options.output_suffix_for_right;
  arrow::acero::HashJoinSchema fields;
  ARROW_RETURN_NOT_OK(
      options.output_all
          ? fields.Init(options.join_type, *left, options.left_keys, *right, options.right_keys,
                        options.filter, left_suffix, right_suffix)
          : fields.Init(options.join_type, *left, options.left_keys, options.left_output, *right,
                        options.right_keys, options.right_output, options.filter, left_suffix,
                        right_suffix));
  if (options.filter != arrow::compute::literal(true)) {
    ARROW_ASSIGN_OR_RAISE(spec.filter, fields.BindFilter(options.filter, *left, *right, context));
    const arrow::DataType& type = *spec.filter->type();
    if (type.id() != arrow::Type::BOOL && type.id() != arrow::Type::NA)
      return Status::TypeError("hashlane_join: the filter gives ", type, ", and must give bool");
  }
  spec.probe = side_of(left, fields.proj_maps[0]);
  spec.build = side_of(right, fields.proj_maps[1]);
  for (const auto comparison : options.key_cmp)
    spec.nulls_equal.push_back(comparison == arrow::acero::JoinKeyCmp::IS);
  spec.output = fields.MakeOutputSchema(left_suffix, right_suffix);
  return spec;
}

}  // namespace hashlane_acero
