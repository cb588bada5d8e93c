#include "gather.hpp"

#include <arrow/array/util.h>
#include <arrow/buffer.h>
#include <arrow/util/bit_util.h>

#include <cstring>

namespace hashlane_acero {

namespace {

/// A string of up to this many bytes is copied as this many, so that no branch follows its length.
constexpr int64_t string_step = 32;
constexpr size_t strings_ahead = 16;

template <class Bit>
Result<std::shared_ptr<arrow::Buffer>> make_bitmap(size_t count, arrow::MemoryPool* pool,
                                                   const Bit& bit) {
  ARROW_ASSIGN_OR_RAISE(auto bitmap, arrow::AllocateBitmap(static_cast<int64_t>(count), pool));
  uint8_t* const bytes = bitmap->mutable_data();
  const auto pack = [&](size_t first, size_t size) {
    unsigned byte = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < size; ++i) byte |= unsigned{bit(first + i)} << i;
    bytes[first / 8] = static_cast<uint8_t>(byte);
  };
  for (size_t first = 0; first + 8 <= count; first += 8) pack(first, 8);
  if (count % 8 != 0) pack(count / 8 * 8, count % 8);
  return bitmap;
}

/// `Width` is a constant for the common widths, which makes each copy a load and a store.
template <class Width>
void copy_values(const uint8_t* from, std::span<const Row> rows, Width width, uint8_t* to) {
  const size_t count = rows.size();
#pragma GCC unroll 4
  for (size_t i = 0; i < count; ++i)
    std::memcpy(to + i * width, from + size_t{rows[i]} * width, width);
}

template <size_t width>
constexpr std::integral_constant<size_t, width> constant;

}  // namespace

Result<Gather> Gather::make(std::span<const Row> rows, arrow::MemoryPool* pool) {
  Gather gather(rows, pool);
  Row gaps = 0;
  Row strays = 0;
  Row expected = rows[0];
  for (const Row row : rows) {
    gaps += row == no_row ? 1 : 0;
    strays |= row ^ expected++;
  }
  gather.gaps_ = gaps;
  gather.consecutive_ = gaps == 0 && strays == 0;
  if (gaps == 0) return gather;
  ARROW_ASSIGN_OR_RAISE(
      gather.present_, make_bitmap(rows.size(), pool, [=](size_t i) { return rows[i] != no_row; }));
  ARROW_ASSIGN_OR_RAISE(gather.safe_rows_,
                        arrow::AllocateBuffer(gather.size() * sizeof(Row), pool));
  Row* const safe = gather.safe_rows_->mutable_data_as<Row>();
  std::ranges::replace_copy(rows, safe, no_row, 0);
  gather.rows_ = {safe, rows.size()};
  return gather;
}

Result<Data> Gather::from(const arrow::ArrayData& column, const Type& type) const {
  if (gaps_ == size()) return nulls_of(type, size(), column.dictionary, pool_);
  const arrow::DataType& stored = *storage_of(column.type);
  const arrow::Type::type wanted = storage_of(type)->id();
  if (consecutive_ && stored.id() == wanted) return column.Slice(rows_[0], size());

  arrow::BufferVector buffers(2);
  ARROW_ASSIGN_OR_RAISE(buffers[0], validity(column));
  if (wanted == arrow::Type::BOOL) {
    ARROW_ASSIGN_OR_RAISE(buffers[1], bits(column.buffers[1]->data(), column.offset));
  } else if (arrow::is_fixed_width(wanted)) {
    ARROW_ASSIGN_OR_RAISE(buffers[1], values(column, stored.byte_width()));
  } else if (arrow::is_large_binary_like(wanted)) {
    ARROW_RETURN_NOT_OK((strings<int64_t, int64_t>(column, buffers)));
  } else if (!arrow::is_binary_like(wanted)) {
    return Status::NotImplemented("hashlane_join: no column can be of type ", *type);
  } else if (stored.id() == wanted) {
    ARROW_RETURN_NOT_OK((strings<std::int32_t, std::int32_t>(column, buffers)));
  } else {
    ARROW_RETURN_NOT_OK((strings<int64_t, std::int32_t>(column, buffers)));
  }
  const int64_t nulls = buffers[0] == present_ ? gaps_ : arrow::kUnknownNullCount;
  return arrow::ArrayData::Make(type, size(), std::move(buffers), {}, column.dictionary, nulls);
}

Result<Gather::Buffer> Gather::bits(const uint8_t* from, int64_t offset) const {
  return make_bitmap(rows_.size(), pool_, [=, rows = rows_](size_t i) {
    return arrow::bit_util::GetBit(from, offset + rows[i]);
  });
}

Result<Gather::Buffer> Gather::validity(const arrow::ArrayData& column) const {
  if (column.buffers[0] == nullptr || column.GetNullCount() == 0) return present_;
  ARROW_ASSIGN_OR_RAISE(Buffer valid, bits(column.buffers[0]->data(), column.offset));
  if (present_ != nullptr) {
    uint8_t* const bytes = valid->mutable_data();
    std::transform(bytes, bytes + valid->size(), present_->data(), bytes, std::bit_and<uint8_t>());
  }
  return valid;
}

Result<Gather::Buffer> Gather::values(const arrow::ArrayData& column, size_t width) const {
  const auto bytes = static_cast<int64_t>(width);
  ARROW_ASSIGN_OR_RAISE(Buffer buffer, arrow::AllocateBuffer(size() * bytes, pool_));
  const auto* const from = column.GetValues<uint8_t>(1, column.offset * bytes);
  uint8_t* const to = buffer->mutable_data();
  switch (width) {
    case 0: break;
    case 1: copy_values(from, rows_, constant<1>, to); break;
    case 2: copy_values(from, rows_, constant<2>, to); break;
    case 4: copy_values(from, rows_, constant<4>, to); break;
    case 8: copy_values(from, rows_, constant<8>, to); break;
    case 16: copy_values(from, rows_, constant<16>, to); break;
    default: copy_values(from, rows_, width, to);
  }
  return buffer;
}

template <class From, class To>
Status Gather::strings(const arrow::ArrayData& column, arrow::BufferVector& buffers) const {
  const std::span<const Row> rows = rows_;
  const From* const starts = column.GetValues<From>(1);
  ARROW_ASSIGN_OR_RAISE(buffers[1], arrow::AllocateBuffer((size() + 1) * sizeof(To), pool_));
  ARROW_ASSIGN_OR_RAISE(const auto scratch,
                        arrow::AllocateBuffer((size() + strings_ahead) * sizeof(From), pool_));
  To* const offsets = buffers[1]->mutable_data_as<To>();
  From* const sources = scratch->template mutable_data_as<From>();
  const uint8_t* const present = present_ != nullptr ? present_->data() : nullptr;
  int64_t total = offsets[0] = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    const From* const bounds = starts + rows[i];
    const int64_t counts = present == nullptr || arrow::bit_util::GetBit(present, i) ? 1 : 0;
    sources[i] = bounds[0];
    total += counts * (bounds[1] - bounds[0]);
    offsets[i + 1] = static_cast<To>(total);
  }
  if (total > std::numeric_limits<To>::max())
    return Status::CapacityError("hashlane_join: ", total, " bytes do not fit in a string array");
  std::fill_n(sources + rows.size(), strings_ahead, 0);

  ARROW_ASSIGN_OR_RAISE(const Buffer bytes, arrow::AllocateBuffer(total + string_step, pool_));
  buffers.push_back(arrow::SliceBuffer(bytes, 0, total));
  if (total == 0) return Status::OK();
  const uint8_t* const from = column.buffers[2]->data();
  const int64_t last_whole_step = column.buffers[2]->size() - string_step;
  uint8_t* const to = bytes->mutable_data();
  for (size_t i = 0; i < rows.size(); ++i) {
    __builtin_prefetch(from + sources[i + strings_ahead]);
    const int64_t length = offsets[i + 1] - offsets[i];
    if (length <= string_step && sources[i] <= last_whole_step) {
      std::memcpy(to + offsets[i], from + sources[i], string_step);
    } else {
      std::memcpy(to + offsets[i], from + sources[i], length);
    }
  }
  return Status::OK();
}

Result<Data> nulls_of(const Type& type, int64_t size, const Data& entries,
                      arrow::MemoryPool* pool) {
  ARROW_ASSIGN_OR_RAISE(const auto nulls, arrow::MakeArrayOfNull(storage_of(type), size, pool));
  Data data = retyped(*nulls->data(), type);
  if (entries != nullptr) data->dictionary = entries;
  return data;
}

}  // namespace hashlane_acero
