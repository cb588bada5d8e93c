// Making tables from C: by a build, or from saved bytes.
#include <set>

#include "c_api/options.hpp"
#include "c_api/table_handle.hpp"
#include "core/os.hpp"
#include "hashlane/join_builder.hpp"

using namespace hashlane;
using namespace hashlane::detail;

struct hashlane_builder {
  std::shared_ptr<std::pmr::memory_resource> memory;
  /// The memory of the builders that were merged into this one, whose chunks it now holds.
  std::set<std::shared_ptr<std::pmr::memory_resource>> merged_memory = {};
  JoinBuilder value{memory.get()};
};

namespace {

template <class Build>
hashlane_table build_with(const hashlane_build_options* given, const Build& build) {
  const ImportedOptions imported = import_options(given);
  return {build(imported.options), imported.memory};
}

std::filesystem::path path_of(const char* text) {
  return os::path_from_text(&needed("path", text));
}

Verify verify_of(i32 trusted) { return trusted != 0 ? Verify::header_only : Verify::full; }

}  // namespace

hashlane_status hashlane_table_build(const hashlane_column* keys, size_t columns,
                                     const hashlane_build_options* options,
                                     hashlane_table** table) {
  const auto build = [&](const BuildOptions& converted) {
    return JoinTable::build(import_columns(keys, columns), converted);
  };
  return create("table", table, [&] { return build_with(options, build); });
}

hashlane_status hashlane_table_size(const hashlane_table* table, size_t* rows, size_t* bytes) {
  return guarded([&] {
    if (rows != nullptr) *rows = table_of(table).size();
    if (bytes != nullptr) *bytes = table_of(table).stats().bytes;
  });
}

void hashlane_table_free(hashlane_table* table) { delete table; }

hashlane_status hashlane_builder_new(hashlane_builder** builder) {
  return hashlane_builder_new_in(nullptr, builder);
}

hashlane_status hashlane_builder_new_in(const hashlane_allocator* memory,
                                        hashlane_builder** builder) {
  return create("builder", builder, [&] { return resource_of(memory); });
}

hashlane_status hashlane_builder_append(hashlane_builder* builder, const hashlane_column* keys,
                                        size_t columns) {
  return guarded([&] { needed("builder", builder).value.append(import_columns(keys, columns)); });
}

hashlane_status hashlane_builder_borrow(hashlane_builder* builder, const hashlane_column* keys,
                                        size_t columns) {
  return guarded([&] { needed("builder", builder).value.borrow(import_columns(keys, columns)); });
}

hashlane_status hashlane_builder_merge(hashlane_builder* into, hashlane_builder* other) {
  return guarded([&] {
    auto& kept = needed("into", into).merged_memory;
    kept.insert(needed("other", other).memory);
    into->value.merge(std::move(other->value));
    kept.merge(other->merged_memory);  // This allocates nothing, so it cannot fail.
  });
}

hashlane_status hashlane_builder_build(const hashlane_builder* builder,
                                       const hashlane_build_options* options,
                                       hashlane_table** table) {
  const auto build = [&](const BuildOptions& converted) {
    return needed("builder", builder).value.build(converted);
  };
  return create("table", table, [&] { return build_with(options, build); });
}

void hashlane_builder_free(hashlane_builder* builder) { delete builder; }

hashlane_status hashlane_table_save(const hashlane_table* table, const char* path) {
  return guarded([&] { table_of(table).save(path_of(path)); });
}

hashlane_status hashlane_table_load(const char* path, i32 trusted, hashlane_table** table) {
  return create("table", table, [&] { return JoinTable::load(path_of(path), verify_of(trusted)); });
}

hashlane_status hashlane_table_map(const char* path, i32 trusted, hashlane_table** table) {
  return create("table", table, [&] { return JoinTable::map(path_of(path), verify_of(trusted)); });
}

hashlane_status hashlane_table_serialize(const hashlane_table* table, hashlane_buffer** buffer,
                                         const void** data, size_t* size) {
  return guarded([&] { serialize_into(table_of(table), buffer, data, size); });
}

hashlane_status hashlane_table_deserialize(const void* data, size_t size, i32 trusted,
                                           hashlane_table** table) {
  return create("table", table, [&] {
    return JoinTable::deserialize(needed("data", static_cast<const std::byte*>(data), size),
                                  verify_of(trusted));
  });
}
