#pragma once

#include <stdexcept>
#include <string>

namespace hashlane {

/// Later releases may add codes. The numbers stay, and the C API's status codes equal them.
enum class ErrorCode {
  invalid_argument = 1,
  duplicate_key = 2,
  too_many_rows = 3,
  type_mismatch = 4,         ///< The key columns of the two sides do not fit together.
  unsupported_type = 5,      ///< An Arrow type that cannot be a key.
  unsupported_isa = 6,       ///< An unknown instruction set, or one that this CPU lacks.
  memory_limit = 7,          ///< The build would pass BuildOptions::memory_limit.
  system = 8,                ///< The operating system refused a file operation or a thread.
  corrupt_table = 9,         ///< Not a saved table, or one that is cut short or damaged.
  unsupported_version = 10,  ///< Saved in a format that this release does not know.
  wrong_table_kind = 11,     ///< A saved FksTable, JoinTable or KeyFilter opened as another.
  cancelled = 12,            ///< BuildOptions::cancel was set, or a C filter failed.
};

/// What the library throws, apart from std::bad_alloc. what() names the argument and its value.
class Error : public std::runtime_error {
 public:
  Error(ErrorCode code, const std::string& message) : std::runtime_error(message), code_(code) {}

  ErrorCode code() const noexcept { return code_; }

 private:
  ErrorCode code_;
};

}  // namespace hashlane
