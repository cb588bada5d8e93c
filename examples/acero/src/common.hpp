#pragma once

#include <arrow/array/data.h>
#include <arrow/compute/exec.h>
#include <arrow/extension_type.h>
#include <arrow/result.h>

#include <hashlane/hashlane.hpp>

namespace hashlane_acero {

using arrow::Result;
using arrow::Status;
using arrow::compute::ExecBatch;
using hashlane::no_row;
using hashlane::Row;
using std::int64_t;
using std::size_t;
using std::uint8_t;

using Type = std::shared_ptr<arrow::DataType>;
using Data = std::shared_ptr<arrow::ArrayData>;

/// The type that says how the values lie in memory.
inline const Type& storage_of(const Type& type) {
  return type->id() == arrow::Type::EXTENSION
             ? storage_of(static_cast<const arrow::ExtensionType&>(*type).storage_type())
             : type;
}

/// The same buffers, under a type with the same layout.
inline Data retyped(const arrow::ArrayData& data, Type type) {
  Data copy = data.Copy();
  copy->type = std::move(type);
  return copy;
}

}  // namespace hashlane_acero
