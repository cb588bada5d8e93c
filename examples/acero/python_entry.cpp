#include "hashlane_acero.hpp"

/// All that the Python package calls. Returns null, or what went wrong.
extern "C" [[gnu::visibility("default")]] const char* hashlane_acero_register() {
  static const arrow::Status status = hashlane_acero::register_node();
  return status.ok() ? nullptr : status.message().c_str();
}
