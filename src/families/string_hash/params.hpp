#pragma once

#include "core/random.hpp"
#include "dispatch/kernels.hpp"
#include "families/string_hash/ends.hpp"
#include "hashlane/string_hash.hpp"

namespace hashlane::detail {

inline constexpr size_t block_key_words =
    std::tuple_size_v<decltype(StringHash::Params::block_key)>;

inline void draw_string_hash(Stream& stream, StringHash::Params& params) {
  stream.fill(params.block_key);
  params.point = stream.next();
  stream.fill(params.coefficients);
}

inline StringArgs string_args(const StringHash::Params& params) {
  return {params.block_key.data(), params.point, params.coefficients.data()};
}

/// A 64-bit StringHash that is part of a larger function, and is drawn from that one's stream.
class InnerStrings {
 public:
  explicit InnerStrings(Stream& stream) {
    draw_string_hash(stream, params_);
    params_.bits = 64;
  }

  u64 operator()(std::string_view key) const {
    return scalar::hash_string(string_args(params_), key.data(), key.size());
  }
  void hash(const std::string_view* keys, size_t count, u64* out) const {
    active_kernels().hash_strings(string_args(params_), keys, count, out);
  }

 private:
  alignas(cache_line) StringHash::Params params_;
};

}  // namespace hashlane::detail
