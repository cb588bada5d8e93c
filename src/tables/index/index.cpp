// An Index's lookups: they bring keys to the width of its table.
#include "tables/index/index.hpp"

namespace hashlane::detail {

void Index::find(const u64* keys, size_t count, Row* rows, Need need) const {
  const Kernels& kernels = active_kernels();
  if (!narrow_) return table_->find(kernels, keys, count, rows, need);
  BlockArray<u32> narrow;
  for_each_block(count, [&](const BlockRows& block) {
    kernels.narrow_keys(base_, absent_, keys + block.first, block.count, narrow.data());
    table_->find(kernels, narrow.data(), block.count, rows + block.first, need);
  });
}

void Index::find(const u32* keys, size_t count, Row* rows, Need need) const {
  const Kernels& kernels = active_kernels();
  if (narrow_ && base_ == 0) return table_->find(kernels, keys, count, rows, need);
  WordArray wide;
  for_each_block(count, [&](const BlockRows& block) {
    std::copy_n(keys + block.first, block.count, wide.data());
    find(wide.data(), block.count, rows + block.first, need);
  });
}

void Index::for_each(const Table::Visit& visit) const {
  table_->for_each([&](u64 key, Row value) { visit(base_ + key, value); });
}

void Index::renumber(std::span<u64> keys, Row* old_values, const BuildContext& context) {
  context.in_steps({0, keys.size()}, [&](Range part) {
    const std::span<u64> some = keys.subspan(part.begin, part.size());
    for (u64& key : some) key -= base_;
    table_->renumber(some, static_cast<Row>(value_limit_ + part.begin), old_values + part.begin,
                     context);
  });
  value_limit_ += keys.size();
}

TableStats Index::stats() const {
  TableStats stats = table_->stats();
  stats.bytes += sizeof(Index);
  return stats;
}

}  // namespace hashlane::detail
