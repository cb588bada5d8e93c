#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "hashlane/basics.hpp"
#include "hashlane/column.hpp"
#include "hashlane/detail/allocator.hpp"
#include "hashlane/detail/cursor.hpp"
#include "hashlane/detail/shared.hpp"

namespace hashlane {

class JoinTable;

/// "Left" is the probe side and "right" the build side. The last four need a MatchState, and give
/// the rest of their rows from JoinTable::finish, once every probe has been run to its end.
enum class JoinKind {
  inner,        ///< Every matching pair.
  left_outer,   ///< Also each unmatched probe row, paired with no_row.
  semi,         ///< Probe rows that have a match: EXISTS.
  anti,         ///< Probe rows that have none: NOT EXISTS.
  not_in,       ///< Probe rows for which SQL's NOT IN is true, by its rules for NULL.
  right_outer,  ///< As `inner`; then each unmatched build row, paired with no_row.
  full_outer,   ///< As `left_outer`; then each unmatched build row, paired with no_row.
  right_semi,   ///< Nothing; then the build rows that have a match.
  right_anti,   ///< Nothing; then the build rows that have none.
};

/// Which build rows of one table have matched so far. Each probing thread keeps its own.
class MatchState {
 public:
  /// Takes one to two bits for each build row, from the table's BuildOptions::memory.
  explicit MatchState(const JoinTable& table);

  /// Adds the other's matches. Throws Error if it belongs to another table.
  void merge(const MatchState& other);

 private:
  friend JoinTable;
  friend class Probe;

  void check_table(const detail::JoinState& table) const;

  detail::Shared<detail::JoinState> table_;
  detail::Vector<std::uint8_t> bits_;  // For each build row, and then for each list of rows.
  detail::MoveMark mark_;
};

/// Gets a batch of pairs whose keys are equal, and sets each keep[i] to 0 or 1.
using PairFilter =
    std::function<void(std::span<const Row> probe_rows, std::span<const Row> build_rows,
                       std::span<std::uint8_t> keep)>;

struct ProbeOptions {
  /// The rows of the probe input to use, in this order; without one, all of them.
  std::optional<std::span<const Row>> selection = std::nullopt;
  /// For `inner` and `left_outer`: pair a probe row with its lowest matching build row alone.
  bool first_match_only = false;
  /// For the build side's kinds, and no others.
  MatchState* matches = nullptr;
  /// Part of ON: a pair that fails it is no match, for either side. It serves every kind but
  /// `not_in`, and first_match_only gives the lowest build row that passes. What it throws reaches
  /// the caller, after any rows that were ready; `next` then asks about the same pairs again.
  const PairFilter* filter = nullptr;
};

/// A cursor over a join's output, in order of probe row, then build row. It keeps its table alive.
/// The probe data, the selection, the MatchState and the filter must outlive it. One thread uses it
/// at a time. A copy goes on from the same place. After a move, `next` on the source is an Error.
///
/// Neither JoinTable::probe nor `next` allocates, apart from `not_in` with NULLs in several
/// columns.
class Probe {
 public:
  /// For the kinds that give pairs. Fills the buffers as far as it can and returns how many rows it
  /// wrote, or 0 at the end; the elements past those may be overwritten too.
  /// Throws Error if the buffers are empty, overlap or differ in length.
  std::size_t next(std::span<Row> probe_rows, std::span<Row> build_rows);

  /// The same, for the semi and anti kinds and `not_in`.
  std::size_t next(std::span<Row> rows);

 private:
  friend JoinTable;

  /// Where output goes. `values` is null for the kinds that give no pairs.
  struct Output {
    Row* rows;
    Row* values;
    std::size_t room;
  };

  /// Each cursor's `write` gives some more output, perhaps none, and keeps the rest in `pending`.
  class ProbeRowCursor {
   public:
    ProbeRowCursor(const detail::JoinState& table, JoinKind kind, const Columns& keys,
                   const ProbeOptions& options);
    bool at_end() const { return position_ == size_; }
    std::size_t write(const detail::JoinState& table, JoinKind kind, detail::Pending& pending,
                      const Output& out);

   protected:
    /// Looks up some more rows, and lists up to `most` that `kind` keeps by their positions
    /// in the selection. Returns how many.
    std::size_t advance(const detail::JoinState& table, JoinKind kind, std::size_t most,
                        Row* positions, Row* values);
    void to_probe_rows(std::span<Row> positions) const;
    std::uint8_t* match_bits(const detail::JoinState& table) const;

    const ProbeOptions& options() const { return options_; }
    std::size_t position() const { return position_; }

   private:
    /// The two ways to `advance`. The first gives nothing unless few rows hit.
    std::optional<std::size_t> list_rare_hits(const detail::JoinState& table, JoinKind kind,
                                              std::size_t most, Row* positions, Row* values);
    std::size_t list_block(const detail::JoinState& table, JoinKind kind, std::size_t most,
                           Row* positions, Row* values);

    Columns keys_;
    ProbeOptions options_;
    std::size_t position_ = 0;
    std::size_t size_;
    detail::Memo memo_;
  };

  class FilteredCursor : ProbeRowCursor {
   public:
    FilteredCursor(const detail::JoinState& table, JoinKind kind, const Columns& keys,
                   const ProbeOptions& options);
    bool at_end() const { return ProbeRowCursor::at_end() && stage_ == Stage::empty; }
    std::size_t write(const detail::JoinState& table, JoinKind kind, detail::Pending& pending,
                      const Output& out);

   private:
    enum class Stage { empty, untested, tested };

    void gather_pairs(const detail::JoinState& table, JoinKind kind, detail::Pending& pending);
    void test_pairs(const detail::JoinState& table, JoinKind kind);
    void gather_rows(const detail::JoinState& table, detail::Pending& pending);
    void test_rows(const detail::JoinState& table, detail::Pending& pending);
    void ask(std::span<const Row> positions, const Row* build_rows, std::uint8_t* keep) const;
    std::size_t hand_over(JoinKind kind, Output out);

    Stage stage_ = Stage::empty;
    detail::PairBatch batch_;
    std::size_t settled_ = 0;  // No later batch has a position below this.
    std::size_t done_ = 0;     // No position below this is still to be given as unmatched.
  };

  class BuildRowCursor {
   public:
    BuildRowCursor(const MatchState& matches, JoinKind kind);
    bool at_end() const { return position_ == size_; }
    std::size_t write(const detail::JoinState& table, JoinKind kind, detail::Pending& pending,
                      const Output& out);

   private:
    std::shared_ptr<const std::uint8_t> matched_;  // A bit for each build row.
    std::size_t position_ = 0;
    std::size_t size_;
  };

  Probe(const detail::Shared<detail::JoinState>& table, JoinKind kind, const Columns& keys,
        const ProbeOptions& options);
  Probe(const MatchState& matches, JoinKind kind);

  using Cursor = std::variant<ProbeRowCursor, FilteredCursor, BuildRowCursor>;

  std::size_t fill(const Output& out);

  detail::Shared<detail::JoinState> table_;
  JoinKind kind_;
  Cursor cursor_;
  std::exception_ptr failure_;  // It came after rows that had to be handed over first.
  detail::MoveMark mark_;
  detail::Pending pending_;
};

}  // namespace hashlane
