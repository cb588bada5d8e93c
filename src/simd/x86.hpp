// What AVX2 and AVX-512 both do on 256 bits.
#pragma once

#include "simd/vectors.hpp"

namespace hashlane::detail {
namespace {

// Broadcast loads and blends. The gather instructions are microcoded on AMD, and slow on Intel
// under the Downfall mitigation.
template <class Word, class Address>
inline __m256i load_lanes256(const Address& address) {
  if constexpr (sizeof(Word) == 8) {
    // With set1, g++ loads and then shuffles if there is a store near by. Clang's broadcast_sd
    // dereferences its pointer, which may not be aligned.
    const auto lane = [&](size_t i) {
#ifdef __clang__
      return _mm256_set1_epi64x(read_at<i64>(address(i)));
#else
      return _mm256_castpd_si256(_mm256_broadcast_sd(reinterpret_cast<const double*>(address(i))));
#endif
    };
    return _mm256_blend_epi32(_mm256_blend_epi32(lane(0), lane(1), 0x0C),
                              _mm256_blend_epi32(lane(2), lane(3), 0xC0), 0xF0);
  } else {
    const auto lane = [&](size_t i) { return _mm256_set1_epi32(read_at<i32>(address(i))); };
    const __m256i lower = _mm256_blend_epi32(_mm256_blend_epi32(lane(0), lane(1), 0x02),
                                             _mm256_blend_epi32(lane(2), lane(3), 0x08), 0x0C);
    const __m256i upper = _mm256_blend_epi32(_mm256_blend_epi32(lane(4), lane(5), 0x20),
                                             _mm256_blend_epi32(lane(6), lane(7), 0x80), 0xC0);
    return _mm256_blend_epi32(lower, upper, 0xF0);
  }
}

inline void end_stores_past_cache() { _mm_sfence(); }

inline u64 sum256(__m256i x) {
  const __m128i pair = _mm_add_epi64(_mm256_castsi256_si128(x), _mm256_extracti128_si256(x, 1));
  return static_cast<u64>(_mm_cvtsi128_si64(_mm_add_epi64(pair, _mm_unpackhi_epi64(pair, pair))));
}

}  // namespace
}  // namespace hashlane::detail
