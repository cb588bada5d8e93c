// The vector types of the tier that the including file is compiled for.
#pragma once

#include "simd/xsimd.hpp"

namespace hashlane::detail {
namespace {

#if defined(__aarch64__)
using Arch = xsimd::neon64;
#elif defined(HASHLANE_TIER_AVX512)
using Arch = xsimd::avx512bw;
#else
using Arch = xsimd::avx2;
#endif

using U64 = xsimd::batch<u64, Arch>;
using U32 = xsimd::batch<u32, Arch>;
using Mask64 = xsimd::batch_bool<u64, Arch>;
using Mask32 = xsimd::batch_bool<u32, Arch>;

/// A vector of words as two of half words.
struct Halves {
  U32 low;
  U32 high;
};

struct Pairs {
  U64 first;
  U64 second;
};

}  // namespace
}  // namespace hashlane::detail
