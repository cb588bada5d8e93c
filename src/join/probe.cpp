#include "hashlane/probe.hpp"

#include "join/join_state.hpp"
#include "join/kinds.hpp"

namespace hashlane {

using namespace detail;

Probe::Probe(const Shared<JoinState>& table, JoinKind kind, const Columns& keys,
             const ProbeOptions& options)
    : table_(table),
      kind_(kind),
      cursor_(options.filter != nullptr
                  ? Cursor(std::in_place_type<FilteredCursor>, *table, kind, keys, options)
                  : Cursor(std::in_place_type<ProbeRowCursor>, *table, kind, keys, options)) {
  // With no output, this takes the whole input.
  if (Row none = 0; traits_of(kind).keeps == Keeps::none) fill({&none, nullptr, 1});
}

Probe::Probe(const MatchState& matches, JoinKind kind)
    : table_(matches.table_),
      kind_(kind),
      cursor_(std::in_place_type<BuildRowCursor>, matches, kind) {}

size_t Probe::fill(const Output& out) {
  if (mark_.moved_from()) reject({"the Probe has been moved from"});
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  size_t written = 0;
  try {
    std::visit(
        [&](auto& cursor) {
          while (written < out.room && (pending_.next != pending_.count || !cursor.at_end())) {
            written += cursor.write(
                *table_, kind_, pending_,
                {out.rows + written, out.values != nullptr ? out.values + written : nullptr,
                 out.room - written});
          }
        },
        cursor_);
  } catch (...) {
    if (written == 0) throw;
    failure_ = std::current_exception();
  }
  return written;
}

size_t Probe::next(std::span<Row> probe_rows, std::span<Row> build_rows) {
  const size_t room = probe_rows.size();
  if (!traits_of(kind_).gives_pairs)
    reject(
        {"kind is ", traits_of(kind_).name, ", which gives no pairs: call next with one buffer"});
  if (room == 0 || build_rows.size() != room) {
    reject({"probe_rows has ", room, " elements and build_rows ", build_rows.size(),
            "; they must be equal and not empty"});
  }
  check_apart("build_rows", build_rows.data(), build_rows.size_bytes(), probe_rows.data(),
              probe_rows.size_bytes(), "probe_rows");
  return fill({probe_rows.data(), build_rows.data(), room});
}

size_t Probe::next(std::span<Row> rows) {
  if (traits_of(kind_).gives_pairs)
    reject({"kind is ", traits_of(kind_).name, ", which gives pairs: call next with two buffers"});
  if (rows.empty()) reject({"rows is empty: it has 0 elements, and needs at least 1"});
  return fill({rows.data(), nullptr, rows.size()});
}

}  // namespace hashlane
