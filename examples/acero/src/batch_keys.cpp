#include "batch_keys.hpp"

#include <arrow/array.h>
#include <arrow/array/builder_binary.h>
#include <arrow/c/bridge.h>
#include <arrow/compute/api_vector.h>

#include "bytewise.hpp"

namespace hashlane_acero {

namespace {

/// hashlane takes no dictionary whose entries are a dictionary again.
Result<Data> with_plain_entries(Data data, arrow::MemoryPool* pool) {
  while (data->dictionary != nullptr && data->dictionary->dictionary != nullptr) {
    const arrow::DictionaryArray inner(data->dictionary);
    arrow::compute::ExecContext context(pool);
    ARROW_ASSIGN_OR_RAISE(const auto entries,
                          arrow::compute::Take(*inner.dictionary(), *inner.indices(),
                                               arrow::compute::TakeOptions(), &context));
    const Type& indices = static_cast<const arrow::DictionaryType&>(*data->type).index_type();
    data = retyped(*data, arrow::dictionary(indices, entries->type()));
    data->dictionary = entries->data();
  }
  return data;
}

/// Nothing for a NULL.
std::optional<std::string_view> bytes_at(const arrow::Array& array, int64_t row) {
  if (array.IsNull(row)) return std::nullopt;
  const arrow::Type::type id = array.type_id();
  if (id == arrow::Type::DICTIONARY) {
    const auto& coded = static_cast<const arrow::DictionaryArray&>(array);
    return bytes_at(*coded.dictionary(), coded.GetValueIndex(row));
  }
  if (id == arrow::Type::BOOL)
    return static_cast<const arrow::BooleanArray&>(array).Value(row) ? "1" : "0";
  if (arrow::is_binary_like(id)) return static_cast<const arrow::BinaryArray&>(array).GetView(row);
  if (arrow::is_large_binary_like(id))
    return static_cast<const arrow::LargeBinaryArray&>(array).GetView(row);
  const int64_t width = array.type()->byte_width();
  return std::string_view(array.data()->GetValues<char>(1, (array.offset() + row) * width), width);
}

/// The key columns from `first` on as one, in which each value follows its length. A NULL that
/// matches nothing makes the whole row NULL.
Result<Data> fold_columns(const ExecBatch& batch, std::span<const int> positions,
                          const std::vector<bool>& nulls_equal, size_t first,
                          arrow::MemoryPool* pool) {
  arrow::ArrayVector arrays;
  for (const int position : positions.subspan(first))
    arrays.push_back(arrow::MakeArray(as_bytes(*batch[position].array())));
  arrow::LargeBinaryBuilder folded(pool);
  std::string text;
  for (int64_t row = 0; row < batch.length; ++row) {
    text.clear();
    bool can_match = true;
    for (size_t i = 0; i < arrays.size(); ++i) {
      const std::optional<std::string_view> value = bytes_at(*arrays[i], row);
      can_match = can_match && (value || nulls_equal[first + i]);
      text.append(value ? std::to_string(value->size()) : "")
          .append(":")
          .append(value.value_or(""));
    }
    ARROW_RETURN_NOT_OK(can_match ? folded.Append(text) : folded.AppendNull());
  }
  ARROW_ASSIGN_OR_RAISE(const auto array, folded.Finish());
  return array->data();
}

/// An empty structure of the C data interface, whose content is released with it.
template <class Struct>
std::shared_ptr<Struct> owned() {
  return {new Struct{}, [](Struct* value) {
            if (value->release != nullptr) value->release(value);
            delete value;
          }};
}

}  // namespace

Result<BatchKeys> BatchKeys::make(const ExecBatch& batch, std::span<const int> positions,
                                  const std::vector<bool>& nulls_equal, arrow::MemoryPool* pool) {
  constexpr size_t most = hashlane::Columns::max_size;
  const size_t apart = positions.size() <= most ? positions.size() : most - 1;
  BatchKeys keys;
  for (size_t i = 0; i < apart; ++i) {
    ARROW_ASSIGN_OR_RAISE(const Data column,
                          with_plain_entries(as_bytes(*batch[positions[i]].array()), pool));
    ARROW_RETURN_NOT_OK(keys.add(column, nulls_equal[i]));
  }
  if (apart != positions.size()) {
    ARROW_ASSIGN_OR_RAISE(const Data rest,
                          fold_columns(batch, positions, nulls_equal, apart, pool));
    ARROW_RETURN_NOT_OK(keys.add(rest, false));
  }
  return keys;
}

Status BatchKeys::add(const Data& data, bool nulls_equal) {
  const auto schema = owned<ArrowSchema>();
  ArrowArray& array = *arrays_.emplace_back(owned<ArrowArray>());
  ARROW_RETURN_NOT_OK(arrow::ExportArray(*arrow::MakeArray(data), &array, schema.get()));
  const hashlane::Column column = hashlane::from_arrow(*schema, array);
  columns_.push_back(nulls_equal ? column.with_nulls_equal() : column);
  return Status::OK();
}

}  // namespace hashlane_acero
