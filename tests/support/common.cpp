#include "support/common.hpp"

#include <cstring>

namespace test {

Keys random_keys(size_t count, u64 seed) {
  Random random(seed);
  Keys keys(count);
  for (u64& key : keys) key = random();
  return keys;
}

Keys strided_keys(size_t count, u64 stride, u64 first) {
  Keys keys(count);
  for (size_t i = 0; i < count; ++i) keys[i] = first + i * stride;
  return keys;
}

PairFilter filter_of(Condition condition) {
  return [condition = std::move(condition)](std::span<const Row> probe_rows,
                                            std::span<const Row> build_rows, std::span<u8> keep) {
    for (size_t i = 0; i < keep.size(); ++i)
      keep[i] = condition(probe_rows[i], build_rows[i]) ? 1 : 0;
  };
}

PointerString::PointerString(std::string_view text) : length(static_cast<u32>(text.size())) {
  text.copy(rest.data(), length <= 12 ? 12 : 4);
  const char* const pointer = text.data();
  if (length > 12) std::memcpy(&rest[4], &pointer, sizeof pointer);
}

Pairs all_pairs(Probe probe, size_t room) {
  Rows left(room);
  Rows right(room);
  return all_pairs(std::move(probe), left, right);
}

Pairs all_pairs(Probe probe, std::span<Row> left, std::span<Row> right) {
  Pairs pairs;
  while (const size_t count = probe.next(left, right)) {
    for (size_t i = 0; i < count; ++i) pairs.emplace_back(left[i], right[i]);
  }
  return pairs;
}

Rows all_rows(Probe probe, size_t room) {
  Rows rows;
  Rows buffer(room);
  while (const size_t count = probe.next(buffer))
    rows.insert(rows.end(), buffer.data(), buffer.data() + count);
  return rows;
}

}  // namespace test
