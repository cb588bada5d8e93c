// What xsimd 8.1 lacks or does slowly on AVX-512, with and without the GFNI tier's extensions.
// lanes.hpp says what each operation does.
#pragma once

#include "simd/x86.hpp"

namespace hashlane::detail {
namespace {

inline U64 load_widened(const u32* from) {
  return _mm512_cvtepu32_epi64(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(from)));
}
inline U64 load_widened(const i32* from) {
  return _mm512_cvtepi32_epi64(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(from)));
}
inline U64 load_repeated16(const u8* from) {
  return _mm512_broadcast_i32x4(_mm_loadu_si128(reinterpret_cast<const __m128i*>(from)));
}
inline void store_narrowed(u32* to, U64 x) {
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(to), _mm512_cvtepi64_epi32(x));
}
inline void store_past_cache(u64* to, U64 x) {
  _mm512_stream_si512(reinterpret_cast<__m512i*>(to), x);
}
inline U32 low_halves(U64 first, U64 second) {
  const __m512i even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
  return _mm512_permutex2var_epi32(first, even, second);
}

inline Halves split_halves(U64 first, U64 second) {
  const __m512i odd = _mm512_setr_epi32(1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31);
  return {low_halves(first, second), _mm512_permutex2var_epi32(first, odd, second)};
}
inline Pairs join_halves(Halves x) {
  const U32 first = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  return {_mm512_permutex2var_epi32(x.low, first, x.high),
          _mm512_permutex2var_epi32(x.low, first + U32(8), x.high)};
}
inline Pairs load_to_split(const u64* words) {
  return {read_at<__m512i>(words), read_at<__m512i>(words + U64::size)};
}
constexpr size_t split_lane(size_t i) { return i; }
inline U32 in_order(U32 x) { return x; }

inline U64 mul32(U64 x, U64 y) { return _mm512_mul_epu32(x, y); }
inline U64 mul_low(U64 x, U64 y) { return _mm512_mullo_epi64(x, y); }
inline U64 mul_low_at(const u64* x, U64 y) { return mul_low(read_at<__m512i>(x), y); }
inline U64 mul_upper_half(U64 x, U64 y) { return mul_low(x, y); }
inline U64 upper_halves(U64 upper, U64 lower) {
  return _mm512_mask_shuffle_epi32(upper, 0x5555, lower, _MM_PERM_CDAB);
}

inline U64 shift_left(U64 x, U64 count) { return _mm512_sllv_epi64(x, count); }
inline U32 shift_left(U32 x, U32 count) { return _mm512_sllv_epi32(x, count); }
inline U64 shift_right(U64 x, U64 count) { return _mm512_srlv_epi64(x, count); }
inline U32 shift_right(U32 x, U32 count) { return _mm512_srlv_epi32(x, count); }

inline Mask64 less(U64 x, U64 y) { return x < y; }
inline Mask32 less(U32 x, U32 y) { return x < y; }
inline U64 ones_where(Mask64 mask, U64 x) { return xsimd::select(mask, U64(~u64{0}), x); }
inline U32 ones_where(Mask32 mask, U32 x) { return xsimd::select(mask, U32(~u32{0}), x); }
inline U32 narrow_below(U64 first, U64 second, U32 limit) {
  const U32 saturated = low_halves(xsimd::min(first, U64(low32)), xsimd::min(second, U64(low32)));
  return ones_where(saturated >= limit, saturated);
}
inline U64 reduce_once(U64 x, U64 modulus) { return xsimd::min(x, x - modulus); }
inline u32 sign_bits(U64 x) { return _mm512_movepi64_mask(x); }
inline u32 sign_bits(U32 x) { return _mm512_movepi32_mask(x); }
inline u32 mask_bits(Mask64 mask) { return static_cast<u32>(mask.data); }
inline u32 mask_bits(Mask32 mask) { return static_cast<u32>(mask.data); }

// Four rotations meet every pair of eight lanes.
inline u32 clashes(U64 x) {
  __mmask8 differ = _mm512_cmpneq_epi64_mask(x, _mm512_alignr_epi64(x, x, 1));
  differ = _mm512_mask_cmpneq_epi64_mask(differ, x, _mm512_alignr_epi64(x, x, 2));
  differ = _mm512_mask_cmpneq_epi64_mask(differ, x, _mm512_alignr_epi64(x, x, 3));
  return _mm512_mask_cmpneq_epi64_mask(differ, x, _mm512_alignr_epi64(x, x, 4)) ^ 0xFFU;
}
inline u32 clashes(U32 x) {
  const auto rotated = [&](int by) {
    const auto from = [=](int lane) { return (lane & 8) | ((lane + by) & 7); };
    return _mm512_permutexvar_epi32(
        _mm512_set_epi32(from(15), from(14), from(13), from(12), from(11), from(10), from(9),
                         from(8), from(7), from(6), from(5), from(4), from(3), from(2), from(1),
                         from(0)),
        x);
  };
  __mmask16 differ = _mm512_cmpneq_epi32_mask(x, rotated(1));
  differ = _mm512_mask_cmpneq_epi32_mask(differ, x, rotated(2));
  differ = _mm512_mask_cmpneq_epi32_mask(differ, x, rotated(3));
  return _mm512_mask_cmpneq_epi32_mask(differ, x, rotated(4)) ^ 0xFFFFU;
}

inline U64 swap_halves(U64 x) { return _mm512_ror_epi64(x, 32); }
inline u64 sum_lanes(U64 x) {
  return sum256(_mm256_add_epi64(_mm512_castsi512_si256(x), _mm512_extracti64x4_epi64(x, 1)));
}

template <class Word, class Address>
inline xsimd::batch<Word, Arch> load_lanes(const Address& address) {
  const auto upper = [&](size_t i) { return address(i + 32 / sizeof(Word)); };
  return _mm512_inserti64x4(_mm512_castsi256_si512(load_lanes256<Word>(address)),
                            load_lanes256<Word>(upper), 1);
}
inline U32 compress(U32 x, u32 mask) {
  return _mm512_mask_compress_epi32(x, static_cast<__mmask16>(mask), x);
}
inline U32 chosen_lanes(u32 mask) {
  return compress(_mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), mask);
}

/// The even lanes of x and then y, and the odd ones.
inline Pairs split_pairs(U64 x, U64 y) {
  return {_mm512_permutex2var_epi64(x, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), y),
          _mm512_permutex2var_epi64(x, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), y)};
}
template <class Address>
inline void store_pairs(const Address& address, Pairs x) {
  const auto four = [&](size_t i, __m512i pairs) {
    const auto to = [&](size_t quarter) {
      return reinterpret_cast<__m128i*>(address(i + 2 * quarter));
    };
    _mm_storeu_si128(to(0), _mm512_castsi512_si128(pairs));
    _mm_storeu_si128(to(1), _mm512_extracti32x4_epi32(pairs, 1));
    _mm_storeu_si128(to(2), _mm512_extracti32x4_epi32(pairs, 2));
    _mm_storeu_si128(to(3), _mm512_extracti32x4_epi32(pairs, 3));
  };
  four(0, _mm512_unpacklo_epi64(x.first, x.second));
  four(1, _mm512_unpackhi_epi64(x.first, x.second));
}
inline Pairs load_adjacent_pairs(const void* pairs) {
  return split_pairs(read_at<__m512i>(pairs), read_at<__m512i>(pairs, 1));
}
inline U64 sum_each(const U64* vectors) {
  // A blend runs on either port, so each step takes one shuffle and not two.
  const auto pairs = [&](size_t i) {
    return U64(_mm512_mask_blend_epi64(0xAA, vectors[i], vectors[i + 1])) +
           U64(_mm512_alignr_epi8(vectors[i + 1], vectors[i], 8));
  };
  const auto halves = [](U64 x, U64 y) {
    return U64(_mm512_shuffle_i64x2(x, y, 0x88)) + U64(_mm512_shuffle_i64x2(x, y, 0xDD));
  };
  return halves(halves(pairs(0), pairs(2)), halves(pairs(4), pairs(6)));
}
inline U64 keep_where(Mask64 mask, U64 x) {
  return _mm512_maskz_mov_epi64(static_cast<__mmask8>(mask.data), x);
}
inline U32 keep_where(Mask32 mask, U32 x) {
  return _mm512_maskz_mov_epi32(static_cast<__mmask16>(mask.data), x);
}

#define HASHLANE_MASKED_ARITHMETIC

/// Each gives what its name says in the lanes of `where`, and `rest` or false in the others.
inline Mask64 less_where(Mask64 where, U64 x, U64 y) {
  return _mm512_mask_cmplt_epu64_mask(static_cast<__mmask8>(where.data), x, y);
}
inline U64 min_where(Mask64 where, U64 x, U64 y, U64 rest) {
  return _mm512_mask_min_epu64(rest, static_cast<__mmask8>(where.data), x, y);
}
inline U64 max_where(Mask64 where, U64 x, U64 y, U64 rest) {
  return _mm512_mask_max_epu64(rest, static_cast<__mmask8>(where.data), x, y);
}

#define HASHLANE_MASKED_LOADS

/// Lane i has the 8 bytes at min(at + 8i, size − 8), for size ≥ 8.
inline U64 load_clamped(const char* bytes, size_t size, size_t at) {
  const U64 ends = U64(_mm512_setr_epi64(8, 16, 24, 32, 40, 48, 56, 64)) + U64(at);
  return _mm512_mask_loadu_epi64(U64(read_at<u64>(bytes + size - 8)),
                                 _mm512_cmple_epu64_mask(ends, U64(size)), bytes + at);
}

/// The bytes that `mask` picks of the 16 at `bytes`, which alone are read, shuffled by `order`.
inline __m128i load_shuffled(const char* bytes, u16 mask, const u8* order) {
  return _mm_shuffle_epi8(_mm_maskz_loadu_epi8(mask, bytes),
                          _mm_load_si128(reinterpret_cast<const __m128i*>(order)));
}

/// part(0) to part(3), of 16 bytes each, end to end.
template <class Part>
inline U64 from_parts(const Part& part) {
  const __m256i low = _mm256_set_m128i(part(1), part(0));
  return _mm512_inserti64x4(_mm512_castsi256_si512(low), _mm256_set_m128i(part(3), part(2)), 1);
}

template <class Address>
inline Pairs load_pairs(const Address& address) {
  const auto four = [&](size_t i) {
    return from_parts([&](size_t quarter) { return read_at<__m128i>(address(i + 2 * quarter)); });
  };
  const __m512i even = four(0);
  const __m512i odd = four(1);
  return {_mm512_unpacklo_epi64(even, odd), _mm512_unpackhi_epi64(even, odd)};
}

inline U64 zip_low_bytes(U64 x, U64 y) { return _mm512_unpacklo_epi8(x, y); }
inline U64 zip_high_bytes(U64 x, U64 y) { return _mm512_unpackhi_epi8(x, y); }
inline U64 lookup16(U64 table, U64 index) { return _mm512_shuffle_epi8(table, index); }
inline U64 max_bytes(U64 x, U64 y) { return _mm512_max_epu8(x, y); }
inline U64 where_bytes_equal(U64 x, U64 y, U64 values) {
  return _mm512_maskz_mov_epi8(_mm512_cmpeq_epi8_mask(x, y), values);
}
inline U64 sum_bytes(U64 x) { return _mm512_sad_epu8(x, _mm512_setzero_si512()); }
inline U32 sum_bytes(U32 x) {
  return _mm512_madd_epi16(_mm512_maddubs_epi16(x, _mm512_set1_epi8(1)), _mm512_set1_epi16(1));
}

#ifdef HASHLANE_TIER_GFNI
#define HASHLANE_NATIVE_POPCOUNT

inline U64 popcount(U64 x) { return _mm512_popcnt_epi64(x); }
/// sum plus the low or the high 52 bits of the product of x's and y's low 52 bits.
inline U64 add_low52(U64 sum, U64 x, U64 y) { return _mm512_madd52lo_epu64(sum, x, y); }
inline U64 add_high52(U64 sum, U64 x, U64 y) { return _mm512_madd52hi_epu64(sum, x, y); }

/// table[index] in each byte.
inline U64 lookup256(const u8* table, U64 index) {
  const auto half = [&](const u8* from) {
    return _mm512_permutex2var_epi8(_mm512_loadu_si512(from), index, _mm512_loadu_si512(from + 64));
  };
  return _mm512_mask_blend_epi8(_mm512_movepi8_mask(index), half(table), half(table + 128));
}

/// Multiplies each byte by an 8×8 matrix over GF(2), whose byte 7 − i is the row of output bit i.
inline U64 gf2_multiply_bytes(U64 x, u64 matrix) {
  U64 matrices(matrix);
  // clang before 20 misencodes the displacement when it folds this broadcast into the instruction.
  asm("" : "+v"(matrices.data));
  return _mm512_gf2p8affine_epi64_epi8(x, matrices, 0);
}
#endif

}  // namespace
}  // namespace hashlane::detail
