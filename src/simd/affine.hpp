#pragma once

#include "core/affine.hpp"
#include "simd/loops.hpp"

namespace hashlane::detail {
namespace {

/// The vector forms of scalar::apply and scalar::scale.
inline U64 apply(U64 a, U64 b, U64 key) { return mul_low(key, a) + b; }
inline U32 apply(U32 a, U32 b, U32 key) { return key * a + b; }
inline U64 scale(U64 hash, U64 buckets) { return mul32(hash >> 32, buckets) >> 32; }
inline U32 scale(U32 hash, U32 buckets) { return mul_high(hash, buckets); }

/// scalar::apply on U32::size keys at once, in the order of split_halves.
class SplitAffine {
 public:
  explicit SplitAffine(Affine<u64> hash)
      : a_(hash.a),
        a_low_(static_cast<u32>(hash.a)),
        a_high_(static_cast<u32>(hash.a >> 32)),
        b_(hash.b) {}

  Halves operator()(const u64* keys) const { return (*this)({load(keys), load(keys + U64::size)}); }

  Halves operator()(Pairs keys) const {
    const U64 first = keys.first;
    const U64 second = keys.second;
    // Only AVX-512 has a 64-bit multiplication.
    if constexpr (U64::size == 8) return split_halves(apply(a_, b_, first), apply(a_, b_, second));
    Halves key = split_halves(first, second);
    Halves low_product =
        split_halves(mul32(first, as<u64>(a_low_)) + b_, mul32(second, as<u64>(a_low_)) + b_);
    return {low_product.low, low_product.high + key.low * a_high_ + key.high * a_low_};
  }

 private:
  U64 a_;
  U32 a_low_;
  U32 a_high_;
  U64 b_;
};

}  // namespace
}  // namespace hashlane::detail
