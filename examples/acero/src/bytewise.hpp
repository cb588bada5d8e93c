// Acero's rule is that two values are equal if their bytes are. So −0.0 differs from 0.0, and a NaN
// equals only a NaN with the same bits. Under these types, hashlane and Arrow compare that way.
#pragma once

#include "common.hpp"

namespace hashlane_acero {

/// The same buffers as integers, booleans, binary values, or a dictionary of those.
Data as_bytes(const arrow::ArrayData& data);

/// The way back.
Data as_type(const arrow::ArrayData& data, const Type& type);

}  // namespace hashlane_acero
