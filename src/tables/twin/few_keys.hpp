#pragma once

#include "tables/common/groups.hpp"

namespace hashlane::detail {

/// As Groups::build, with no partitions. It is right for any keys, but quick only while nearly
/// every row's key has come before.
Groups group_few_keys(const KeySource& keys, bool with_rows, const BuildContext& context);

}  // namespace hashlane::detail
