option(HASHLANE_TEST_SYSTEM "Test the installed package, the demo, bench, the docs and the objects' symbols" ON)
option(HASHLANE_TEST_FUZZ "Build the libFuzzer targets" OFF)
option(HASHLANE_TEST_CORE "Add a test of the small core program, for a build that makes no other" OFF)
enable_language(C)

find_path(HASHLANE_DOCTEST_DIR doctest/doctest.h CMAKE_FIND_ROOT_PATH_BOTH)
if(NOT HASHLANE_DOCTEST_DIR)
  message(FATAL_ERROR "The tests need doctest (doctest-dev on Debian and Ubuntu). Install it, or set HASHLANE_BUILD_TESTS=OFF.")
endif()

# A test that cannot run here still appears, as skipped.
function(hashlane_skip name reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "SKIPPED: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION SKIPPED)
  message(STATUS "Test ${name} will be skipped: ${reason}")
endfunction()

add_library(hashlane_test_models STATIC
  support/common.cpp support/forgery.cpp support/group_model.cpp support/internals.cpp support/join_inputs.cpp
  support/nested_loop.cpp support/oracles.cpp support/recovery.cpp)
target_include_directories(hashlane_test_models PUBLIC . ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(hashlane_test_models PUBLIC hashlane::hashlane)
target_compile_options(hashlane_test_models PUBLIC -Wall -Wextra)

add_library(hashlane_test_checks STATIC support/checks.cpp support/fenced.cpp support/main.cpp)
target_include_directories(hashlane_test_checks SYSTEM PUBLIC ${HASHLANE_DOCTEST_DIR})
target_link_libraries(hashlane_test_checks PUBLIC hashlane_test_models)
set_source_files_properties(support/fenced.cpp support/main.cpp unit/files_windows_test.cpp PROPERTIES
                            SKIP_UNITY_BUILD_INCLUSION ON)
# The tests' own code takes far longer to optimise than to run.
target_compile_options(hashlane_test_checks PUBLIC -O0)
target_compile_definitions(hashlane_test_checks PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# The core tests are also a small program of their own, for builds that are slow to make or to run.
add_library(hashlane_core_cases OBJECT unit/chained_table_test.cpp unit/dispatch_test.cpp unit/fixtures_test.cpp
                                       unit/join_property_test.cpp unit/known_answers_test.cpp unit/threads_test.cpp)
target_link_libraries(hashlane_core_cases PUBLIC hashlane_test_checks)
target_compile_definitions(hashlane_core_cases PRIVATE HASHLANE_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
add_executable(hashlane_core_tests)
target_link_libraries(hashlane_core_tests PRIVATE hashlane_core_cases)

file(GLOB unit_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} unit/*.cpp)
get_target_property(core_tests hashlane_core_cases SOURCES)
list(REMOVE_ITEM unit_tests ${core_tests})
list(FILTER unit_tests EXCLUDE REGEX "/(files_posix|files_windows|key_file|sqlite)_test")
add_executable(hashlane_tests ${unit_tests})
if(WIN32)
  target_sources(hashlane_tests PRIVATE unit/files_windows_test.cpp)
else()
  target_sources(hashlane_tests PRIVATE unit/files_posix_test.cpp)
endif()
target_link_libraries(hashlane_tests PRIVATE hashlane_core_cases)
set(suites dispatch families theorems tables joins groups scale saving large)
add_test(NAME threads COMMAND hashlane_core_tests --test-suite=threads)
if(HASHLANE_TEST_CORE)
  add_test(NAME core COMMAND hashlane_core_tests --test-suite-exclude=threads,scale)
endif()

if(TARGET hashlane_key_file)
  target_sources(hashlane_tests PRIVATE unit/key_file_test.cpp)
  target_link_libraries(hashlane_tests PRIVATE hashlane_key_file)
  list(APPEND suites key_files)
else()
  hashlane_skip(key_files "this target has no iconv")
endif()

find_package(SQLite3 QUIET)
if(SQLite3_FOUND AND NOT CMAKE_CROSSCOMPILING)
  target_sources(hashlane_tests PRIVATE unit/sqlite_test.cpp)
  target_link_libraries(hashlane_tests PRIVATE SQLite::SQLite3)
  list(APPEND suites sqlite)
else()
  hashlane_skip(sqlite "libsqlite3-dev is not installed for this target")
endif()

foreach(suite IN LISTS suites)
  add_test(NAME ${suite} COMMAND hashlane_tests --test-suite=${suite})
  set_tests_properties(${suite} PROPERTIES TIMEOUT 900 FAIL_REGULAR_EXPRESSION "test cases: +0 ")
endforeach()
set_tests_properties(large PROPERTIES LABELS large RUN_SERIAL ON)

add_executable(hashlane_c_test system/c_api_test.c)
set_target_properties(hashlane_c_test PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_compile_options(hashlane_c_test PRIVATE -Wall -Wextra -pedantic-errors)
target_link_libraries(hashlane_c_test PRIVATE $<IF:$<BOOL:${HASHLANE_BUILD_SHARED_C}>,hashlane_c,hashlane>)
add_test(NAME c_api COMMAND hashlane_c_test)

add_executable(hashlane_c_groups_test system/c_groups_test.c)
set_target_properties(hashlane_c_groups_test PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_compile_options(hashlane_c_groups_test PRIVATE -Wall -Wextra -pedantic-errors)
target_link_libraries(hashlane_c_groups_test PRIVATE $<IF:$<BOOL:${HASHLANE_BUILD_SHARED_C}>,hashlane_c,hashlane>)
add_test(NAME c_groups COMMAND hashlane_c_groups_test)

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_executable(hashlane_fault_tests system/named_drafts_test.cpp system/stack_test.cpp)
  # It wraps pthread_create, which only the dynamic linker can do. A musl program is linked statically.
  if(NOT HASHLANE_ZIG_TARGET MATCHES "musl")
    target_sources(hashlane_fault_tests PRIVATE system/faults_test.cpp)
  endif()
  target_link_libraries(hashlane_fault_tests PRIVATE hashlane_test_checks ${CMAKE_DL_LIBS})
  add_test(NAME faults COMMAND hashlane_fault_tests)
endif()

if(HASHLANE_TEST_SYSTEM)
  add_subdirectory(system)
endif()
if(HASHLANE_TEST_FUZZ)
  add_subdirectory(fuzz)
endif()
