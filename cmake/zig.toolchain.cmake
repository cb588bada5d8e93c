# Cross-compiles with the clang and libc++ that zig carries. A preset sets HASHLANE_ZIG_TARGET, and
# CMAKE_SYSTEM_NAME to match. `./run port` installs zig from PyPI, and passes its path as HASHLANE_ZIG.
find_program(HASHLANE_ZIG zig REQUIRED)
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES HASHLANE_ZIG HASHLANE_ZIG_TARGET)

# zig turns on UBSan in any file that is not optimised, unless it is told otherwise.
set(zig_flags -target ${HASHLANE_ZIG_TARGET} -fno-sanitize=undefined)
set(CMAKE_C_COMPILER ${HASHLANE_ZIG} cc ${zig_flags})
set(CMAKE_CXX_COMPILER ${HASHLANE_ZIG} c++ ${zig_flags})
foreach(language IN ITEMS C CXX)
  set(CMAKE_${language}_CREATE_STATIC_LIBRARY "\"${HASHLANE_ZIG}\" ar qcs <TARGET> <OBJECTS>")
endforeach()
