#include "join/row_lists.hpp"

namespace hashlane::detail {

// Each start is first the last place of its list, which is then filled backwards.
RowLists RowLists::of_repeats(size_t singles, std::span<const Row> first_rows, const Row* values,
                              std::span<const Row> repeats, const BuildContext& context) {
  const size_t lists = first_rows.size();
  const size_t listed = lists + repeats.size();
  RowLists result(singles, context.filled(lists + 1, u32{0}),
                  Array<Row>(listed + tail, context.budget));
  u32* const starts = result.starts_.data();
  Row* const rows = result.rows_.data();
  context.in_steps({0, repeats.size()}, [=](Range part) {
    for (size_t i = part.begin; i < part.end; ++i) ++starts[values[i] - singles];
  });
  u32 end = 0;
  context.in_steps({0, lists}, [&](Range part) {
    for (size_t list = part.begin; list < part.end; ++list) {
      rows[end] = first_rows[list];
      starts[list] = (end += starts[list] + 1) - 1;
    }
  });
  starts[lists] = end;
  context.in_steps({0, repeats.size()}, [=](Range part) {
    for (size_t i = repeats.size() - part.begin; i-- > repeats.size() - part.end;)
      rows[starts[values[i] - singles]--] = repeats[i];
  });
  std::fill_n(rows + listed, tail, no_row);
  return result;
}

void RowLists::write(Writer& writer) const {
  writer.array(starts_);
  writer.array(rows_);
}

RowLists RowLists::read(Reader& reader, size_t values, size_t row_count) {
  RowLists lists;
  lists.starts_ = reader.array<u32>("the number of row lists", 0, values + 1);
  lists.rows_ =
      reader.array<Row>("the length of the row lists", 0, lists.empty() ? 0 : row_count + tail);
  if (lists.empty()) return lists;
  reader.require(lists.rows_.size() >= tail, "the number of row lists");
  const size_t keys = lists.count();
  lists.singles_ = values - keys;
  if (!reader.checks_all()) return lists;

  const size_t live = lists.listed_rows();
  const Array<u32>& starts = lists.starts_;
  reader.require(
      starts[0] == 0 && starts[keys] == live &&
          std::adjacent_find(starts.begin(), starts.end(), std::greater_equal<>()) == starts.end(),
      "the offset of a row list");
  Row largest = 0;
  for (const Row row : std::span(lists.rows(), live)) largest = std::max(largest, row);
  reader.require(largest < row_count && lists.rows_[live] == no_row, "a row in a row list");
  return lists;
}

}  // namespace hashlane::detail
