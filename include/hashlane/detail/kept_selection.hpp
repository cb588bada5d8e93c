// Nothing in namespace detail is public: it may change in any release.
#pragma once

#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "hashlane/basics.hpp"
#include "hashlane/detail/view.hpp"

namespace hashlane::detail {

/// An optional span of rows that a Probe can keep. If it is made from a temporary container, it
/// holds a copy of the rows.
class KeptSelection : public std::optional<std::span<const Row>> {
 public:
  KeptSelection() = default;
  KeptSelection(std::nullopt_t /*none*/) {}
  KeptSelection(std::span<const Row> rows) : optional(rows) {}
  /// From `{pointer, count}` or `{begin, end}`, as a span is.
  template <std::contiguous_iterator Iterator, class End>
  KeptSelection(Iterator first, End end) : optional(std::span<const Row>(first, end)) {}
  template <std::convertible_to<std::span<const Row>> Range>
  KeptSelection(const std::optional<Range>& rows) {
    if (rows) emplace(*rows);
  }
  template <std::convertible_to<std::span<const Row>> Range>
  KeptSelection(std::optional<Range>&& rows) {
    if (rows) *this = KeptSelection(*std::move(rows));
  }
  template <std::convertible_to<std::span<const Row>> Range>
  KeptSelection(Range&& rows) {  // NOLINT(bugprone-forwarding-reference-overload)
    const std::span<const Row> given = emplace(rows);
    if (!is_temporary_owner<Range>(rows)) return;
    copy_ = std::make_shared<const std::vector<Row>>(given.begin(), given.end());
    emplace(*copy_);
  }

 private:
  std::shared_ptr<const std::vector<Row>> copy_;
};

}  // namespace hashlane::detail
