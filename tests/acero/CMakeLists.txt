# examples/acero adds this folder. The tests here need what pyarrow does not offer to Python.
find_package(doctest REQUIRED)
add_executable(node_test node_test.cpp)
target_link_libraries(node_test PRIVATE hashlane_acero doctest::doctest)
