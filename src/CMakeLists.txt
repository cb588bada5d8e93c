function(hashlane_library_settings target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${PROJECT_SOURCE_DIR}/src)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  # Without this, g++ will not inline one library function into another in position-independent code.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
  # Or two plugins that each link a version of the library would share its static arrays.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique>)
  hashlane_warnings(${target})
endfunction()

# Parsing the standard headers takes longer than compiling most files, so each of these groups of
# folders is compiled as one.
add_library(hashlane STATIC tiers/scalar.cpp)
set_target_properties(hashlane PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(group IN ITEMS core,dispatch,columns families io building,grouping tables keys join c_api)
  string(REGEX REPLACE "([a-z_]+),?" "\\1/*.cpp;" patterns ${group})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  list(FILTER sources EXCLUDE REGEX "/os_[a-z]+\\.cpp$")
  target_sources(hashlane PRIVATE ${sources})
  string(REGEX MATCH "^[a-z_]+" name ${group})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
endforeach()
# It is in no group, so that the system's headers and their macros reach no other file.
if(WIN32)
  target_sources(hashlane PRIVATE core/os_windows.cpp)
else()
  target_sources(hashlane PRIVATE core/os_posix.cpp)
endif()
add_library(hashlane::hashlane ALIAS hashlane)
hashlane_library_settings(hashlane)
# SSE2 has no 64-bit multiply, so these loops only get slower when a compiler vectorises them.
set_source_files_properties(tiers/scalar.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_OPTIONS "-fno-tree-vectorize;-fno-tree-slp-vectorize")
# Before glibc 2.34, std::thread needs it.
target_link_libraries(hashlane PRIVATE -pthread)
include(${PROJECT_SOURCE_DIR}/cmake/Kernels.cmake)

# g++ clears 128 bytes with `rep stos`, whose start-up is most of the time for a join of 100 rows.
if(HASHLANE_X86_64 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  target_compile_options(hashlane PRIVATE -mstringop-strategy=libcall)
endif()

if(HASHLANE_BUILD_SHARED_C)
  file(GLOB sources CONFIGURE_DEPENDS c_api/*.cpp)
  add_library(hashlane_c SHARED ${sources})
  add_library(hashlane::hashlane_c ALIAS hashlane_c)
  hashlane_library_settings(hashlane_c)
  target_link_libraries(hashlane_c PRIVATE hashlane)
  hashlane_export_c_api(hashlane_c ${CMAKE_CURRENT_SOURCE_DIR}/c_api/exports.map)
  # Its users may be C programs, which need no C++ standard.
  set_target_properties(hashlane_c PROPERTIES SOVERSION 2 UNITY_BUILD ON INTERFACE_COMPILE_FEATURES ""
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endif()
