// The lookup in scalar.hpp, one key to a lane.
#pragma once

#include "simd/affine.hpp"
#include "simd/pipeline.hpp"
#include "tables/small/scalar.hpp"

namespace hashlane::detail {
namespace {

HASHLANE_KERNEL size_t find_small(const SmallArgs& args, const u64* all_keys, size_t count,
                                  Row* all_rows, u16* doubtful) {
  constexpr size_t step = U32::size < 8 ? 8 : U32::size;  // Whole bytes of flags.
  constexpr u32 nearby_slots = 65536;                     // With their entries they take 256 KiB.
  const u16* const slots = args.slots;
  const u64* const entries = args.entries;
  const SplitAffine hash(args.hash);
  const U32 slot_count(args.slot_count);
  alignas(cache_line) u32 index[ring];
  alignas(cache_line) u32 low[ring];
  alignas(cache_line) u32 high[ring];
  u8 flags[lookup_batch / 8];

  in_whole_steps<step>(
      all_keys, all_rows, count, [&](const u64* keys, Row* rows, size_t size, size_t first) {
        const auto find_slot = [&](size_t i, size_t at) {
          prefetch_later_keys(keys + i, step * sizeof(u64));
#pragma GCC unroll 2
          for (size_t j = 0; j < step; j += U32::size) {
            Halves halves = hash(keys + i + j);
            store(low + at + j, halves.low);
            store(high + at + j, halves.high);
            store(index + at + j, scale(halves.high, slot_count));
          }
        };
        // Leaves the entry's XOR with the hash in `low`, and its upper half in `high`.
        const auto read_entries = [&](size_t at, const auto& slot_of) {
#pragma GCC unroll 2
          for (size_t j = at; j < at + step; j += U32::size) {
            Halves entry = load_halves([&](size_t lane) { return entries + slot_of(j + lane); });
            store(low + j, (entry.low ^ load(low + j)) | (entry.high ^ load(high + j)) << 1);
            store(high + j, entry.high);
          }
        };
        // Leaves the slot in `index`.
        const auto read_slot = [&](size_t j) {
          size_t slot = slots[index[j]];
          asm("" : "+r"(slot));  // Storing each costs less than assembling a vector would.
          index[j] = static_cast<u32>(slot);
          return slot;
        };
        const auto compare = [&](size_t i, size_t at) {
          u32 flagged = 0;
#pragma GCC unroll 2
          for (size_t j = 0; j < step; j += U32::size) {
            const Mask32 hit = load(low + at + j) == U32(u32{0});
            const U32 sign(u32{1} << 31);
            const U32 answer =
                in_order(xsimd::select(hit, load(index + at + j), load(high + at + j) & sign));
            store(rows + i + j, (answer & ~sign) - U32(1));
            flagged |= sign_bits(answer) << j;
          }
          std::memcpy(flags + (first + i) / 8, &flagged, step / 8);
        };
        if (args.slot_count <= nearby_slots) {
          return run_overlapped<step, 0, 32, 64>(
              size, find_slot, [&](size_t /*i*/, size_t at) { read_entries(at, read_slot); },
              compare);
        }
        const auto request_slot = [&](size_t /*i*/, size_t at) {
#pragma GCC unroll 2
          for (size_t j = at; j < at + step; j += U32::size) prefetch_lanes(slots, index + j);
        };
        const auto request_entry = [&](size_t /*i*/, size_t at) {
#pragma GCC unroll 16
          for (size_t j = at; j < at + step; ++j) prefetch(entries + read_slot(j));
        };
        const auto finish = [&](size_t i, size_t at) {
          read_entries(at, [&](size_t j) { return index[j]; });
          compare(i, at);
        };
        run_overlapped<step, 0, store_lag, 48, 80>(size, find_slot, request_slot, request_entry,
                                                   finish);
      });

  return list_flags(flags, count, doubtful);
}

}  // namespace
}  // namespace hashlane::detail
