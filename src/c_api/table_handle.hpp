#pragma once

#include "c_api/boundary.hpp"
#include "hashlane/join_table.hpp"

struct hashlane_table {
  hashlane_table(hashlane::JoinTable table,
                 std::shared_ptr<std::pmr::memory_resource> resource = {})
      : memory(std::move(resource)), value(std::move(table)) {}

  /// Each handle that can keep a table alive has one of these, declared before the rest.
  std::shared_ptr<std::pmr::memory_resource> memory;
  hashlane::JoinTable value;
};

namespace hashlane::detail {

inline const JoinTable& table_of(const hashlane_table* table) {
  return needed("table", table).value;
}

}  // namespace hashlane::detail
