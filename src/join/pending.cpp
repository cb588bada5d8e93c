#include "join/pending.hpp"

#include "dispatch/kernels.hpp"
#include "simd/scalar_loops.hpp"
#include "tables/rows/scalar.hpp"

namespace hashlane::detail {

namespace {

/// The fixed block that a short run is copied as.
void prefetch_run(const Row* first) {
  prefetch(first);
  prefetch(first + RowLists::tail - 1);
}

size_t take_entries(Pending& pending, Row* rows, Row* values, size_t room) {
  const size_t count = at_most(pending.count - pending.next, room);
  if (count == 0) return 0;
  const auto copy = active_kernels().copy_rows;
  copy(pending.rows.data() + pending.next, count, rows);
  if (values != nullptr) copy(pending.values.data() + pending.next, count, values);
  pending.next += count;
  return count;
}

// Short stretches are copied as fixed blocks, past their ends, so that no branch depends on a
// length.
size_t take_with_runs(const RowLists& lists, Pending& pending, Row* probe_rows, Row* build_rows,
                      size_t room) {
  constexpr size_t block = RowLists::tail;
  constexpr size_t singles_block = 16;
  const Row* const rows = lists.rows();
  const size_t runs = pending.runs;
  size_t written = 0;
  size_t run = pending.next_run;
  for (; run < runs; ++run) {
    if (run + prefetch_distance < runs) {
      const size_t later = run + prefetch_distance;
      const u32 begin = pending.values[pending.run_entries[later]];
      prefetch(rows + begin);
      prefetch(rows + std::max<size_t>(pending.run_ends[later], size_t{begin} + block) - 1);
    }
    const size_t i = pending.run_entries[run];
    if (const size_t next = pending.next; next != i) {
      if (i - next <= singles_block && written + singles_block <= room &&
          next + singles_block <= Pending::capacity) {
        std::memcpy(probe_rows + written, &pending.rows[next], singles_block * sizeof(Row));
        std::memcpy(build_rows + written, &pending.values[next], singles_block * sizeof(Row));
        written += i - next;
        pending.next = i;
      } else {
        written += take_entries(pending, probe_rows + written, build_rows + written,
                                at_most(i - next, room - written));
        if (pending.next != i) break;
      }
    }
    const Row probe_row = pending.rows[i];
    const u32 begin = pending.values[i];
    const size_t length = pending.run_ends[run] - begin;
    const auto copy_block = [&](size_t at) {
      std::fill_n(probe_rows + written + at, block, probe_row);
      std::memcpy(build_rows + written + at, rows + begin + at, block * sizeof(Row));
    };
    if (length <= 2 * block && written + 2 * block <= room) [[likely]] {
      copy_block(0);
      copy_block((length - 1) & block);
      written += length;
    } else {
      const size_t part = at_most(length, room - written);
      std::fill_n(probe_rows + written, part, probe_row);
      std::copy_n(rows + begin, part, build_rows + written);
      written += part;
      pending.values[i] += static_cast<u32>(part);
      if (part != length) break;
    }
    pending.next = i + 1;
  }
  pending.next_run = run;
  if (run != runs) return written;
  return written +
         take_entries(pending, probe_rows + written, build_rows + written, room - written);
}

/// For when every entry is a run, as in an inner join on a table that was built by key.
size_t take_runs(const RowLists& lists, Pending& pending, Row* probe_rows, Row* build_rows,
                 size_t room) {
  static_assert(Runs::block <= RowLists::tail);
  const auto copy_runs = active_kernels().copy_runs;
  size_t written = 0;
  size_t run = pending.next;
  while (run < pending.count && written < room) {
    const Copied copied =
        copy_runs({&pending.rows[run], &pending.values[run], &pending.run_ends[run],
                   pending.count - run, lists.rows(), lists.bytes() <= cached_bytes / 2},
                  probe_rows + written, build_rows + written, room - written);
    written += copied.pairs;
    run += copied.runs;
    if (run == pending.count) break;
    u32& begin = pending.values[run];
    const size_t part = at_most(pending.run_ends[run] - begin, room - written);
    std::fill_n(probe_rows + written, part, pending.rows[run]);
    std::copy_n(lists.rows() + begin, part, build_rows + written);
    written += part;
    begin += static_cast<u32>(part);
    if (begin == pending.run_ends[run]) ++run;
  }
  pending.next_run = pending.next = run;
  return written;
}

}  // namespace

void look_up_runs(const RowLists& lists, bool first_only, Pending& pending) {
  Row* const values = pending.values.data();
  const u32* const entries = pending.run_entries.data();
  u32* const ends = pending.run_ends.data();
  const size_t runs = active_kernels().select_rows(values, pending.count, lists.values(), 0,
                                                   pending.run_entries.data(), ends);
  const u32* const starts = lists.starts();
  const Row singles = lists.values().least;
  const Row* const rows = lists.rows();
  scalar::look_ahead(
      runs, [=](size_t run) { prefetch(starts + (ends[run] - singles)); },
      [=](size_t run) {
        const u32* const list = starts + (ends[run] - singles);
        values[entries[run]] = list[0];
        ends[run] = list[1];
        if (run < prefetch_distance) prefetch_run(rows + list[0]);
      });
  pending.next_run = 0;
  pending.runs = first_only ? 0 : runs;
  if (!first_only) return;
  scalar::look_ahead(
      runs, [=](size_t run) { prefetch(rows + values[entries[run]]); },
      [=](size_t run) { values[entries[run]] = rows[values[entries[run]]]; });
}

size_t take_pending(const RowLists& lists, Pending& pending, Row* rows, Row* values, size_t room) {
  if (pending.next_run == pending.runs) return take_entries(pending, rows, values, room);
  return pending.runs == pending.count ? take_runs(lists, pending, rows, values, room)
                                       : take_with_runs(lists, pending, rows, values, room);
}

}  // namespace hashlane::detail
