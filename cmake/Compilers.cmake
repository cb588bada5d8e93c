# Stops at once, with the cause, for a compiler that cannot build a working library.

if(MSVC OR CMAKE_CXX_SIMULATE_ID STREQUAL "MSVC")
  message(FATAL_ERROR "hashlane does not support MSVC, or clang in MSVC's mode, because it needs 128-bit integers and "
                      "other GNU extensions. On Windows, use clang for MinGW: llvm-mingw, MSYS2's CLANG64, or zig c++.")
endif()
if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  message(FATAL_ERROR "hashlane does not support g++ for Windows, which misaligns AVX registers on the stack, so that "
                      "the kernels would crash. Use clang for MinGW: llvm-mingw, MSYS2's CLANG64, or zig c++.")
endif()
