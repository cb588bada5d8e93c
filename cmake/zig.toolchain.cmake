# Cross-compiles with the clang and libc++ that zig carries. A preset sets HASHLANE_ZIG_TARGET, and
# CMAKE_SYSTEM_NAME to match. `./run port` installs zig from PyPI, and passes its path as HASHLANE_ZIG.
find_program(HASHLANE_ZIG zig REQUIRED)
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES HASHLANE_ZIG HASHLANE_ZIG_TARGET)

# zig turns on UBSan in any file that is not optimised, unless it is told otherwise.
set(zig_flags -target ${HASHLANE_ZIG_TARGET} -fno-sanitize=undefined)
set(CMAKE_C_COMPILER ${HASHLANE_ZIG} cc ${zig_flags})
set(CMAKE_CXX_COMPILER ${HASHLANE_ZIG} c++ ${zig_flags})
foreach(language IN ITEMS C CXX)
  set(CMAKE_${language}_CREATE_STATIC_LIBRARY "<CMAKE_COMMAND> -E rm -f <TARGET>"
                                              "\"${HASHLANE_ZIG}\" ar qcs <TARGET> <OBJECTS>")
endforeach()

# CMake insists on this tool for macOS, though only the install of a shared library would run it.
set(CMAKE_INSTALL_NAME_TOOL /bin/false)

# xsimd and doctest come from the host. Its whole include folder would bring glibc's headers too,
# so the build sees a folder of links to those two.
set(host_headers ${CMAKE_BINARY_DIR}/host_headers)
file(MAKE_DIRECTORY ${host_headers})
foreach(package IN ITEMS xsimd doctest)
  find_path(HASHLANE_HOST_${package} ${package} PATHS /usr/local/include /usr/include REQUIRED)
  file(CREATE_LINK ${HASHLANE_HOST_${package}}/${package} ${host_headers}/${package} SYMBOLIC)
endforeach()
set(HASHLANE_XSIMD_INCLUDE_DIR ${host_headers})
set(HASHLANE_DOCTEST_DIR ${host_headers})
