/* hashlane's C99 interface. docs/c-and-arrow.md explains it; the C++ headers state the semantics.
 *
 * A function that can fail returns a status, and then makes no handle and leaves a message for
 * hashlane_last_error. A handle is freed by its own function, which accepts NULL. Key columns are
 * Arrow arrays: the library reads them in place, and never releases them.
 *
 * Start each structure as all zeros: `reserved` is room for later options, and must stay zero. */
#ifndef HASHLANE_H
#define HASHLANE_H

#include <stddef.h>
#include <stdint.h>

#include "hashlane/arrow_abi.h"
#include "hashlane/version.h"

#ifdef __cplusplus
extern "C" {
#endif

#define HASHLANE_NO_ROW UINT32_C(0xFFFFFFFF)

typedef int32_t hashlane_status;
enum {
  HASHLANE_OK = 0,
  HASHLANE_INVALID_ARGUMENT = 1,
  HASHLANE_DUPLICATE_KEY = 2,
  HASHLANE_TOO_MANY_ROWS = 3,
  HASHLANE_TYPE_MISMATCH = 4,
  HASHLANE_UNSUPPORTED_TYPE = 5,
  HASHLANE_UNSUPPORTED_ISA = 6,
  HASHLANE_MEMORY_LIMIT = 7,
  HASHLANE_SYSTEM = 8,
  HASHLANE_CORRUPT_TABLE = 9,
  HASHLANE_UNSUPPORTED_VERSION = 10,
  HASHLANE_WRONG_TABLE_KIND = 11,
  HASHLANE_CANCELLED = 12,
  HASHLANE_OUT_OF_MEMORY = 100
};

/* The message of this thread's last failure. It lasts until the thread's next one. */
const char* hashlane_last_error(void);

/* The name of the instruction set in use. */
hashlane_status hashlane_active_isa(const char** name);

typedef struct hashlane_column {
  const struct ArrowSchema* schema;
  const struct ArrowArray* array;
  int32_t nulls_equal; /* Not 0, on a build column: NULL matches NULL. */
  uint32_t reserved[3];
} hashlane_column;

/* Each call checks the offsets and indices of the Arrow rows that it uses. A view is checked once,
 * when it is made, and also serves for columns that Arrow cannot describe. It keeps `nulls_equal`,
 * reads the same buffers, which must not change, and does not need the structures or the view that
 * it was made from. */
typedef struct hashlane_view hashlane_view;
hashlane_status hashlane_view_new(const hashlane_column* column, hashlane_view** view);
hashlane_status hashlane_view_pointer_strings(const void* strings, size_t count,
                                              hashlane_view** view);
hashlane_status hashlane_view_with_indices(const hashlane_view* from, const uint32_t* indices,
                                           size_t count, hashlane_view** view);
/* with_indices and with_validity in one step, so that the index under a NULL may be anything. */
hashlane_status hashlane_view_with_nullable_indices(const hashlane_view* from,
                                                    const uint32_t* indices, size_t count,
                                                    const uint8_t* bitmap, size_t bit_offset,
                                                    hashlane_view** view);
hashlane_status hashlane_view_with_validity(const hashlane_view* from, const uint8_t* bitmap,
                                            size_t bit_offset, hashlane_view** view);
/* A column for any call here, until the view is freed. Its array is of no use to Arrow. */
hashlane_status hashlane_view_column(const hashlane_view* view, hashlane_column* column);
void hashlane_view_free(hashlane_view* view);

/* Hashing. `size` is the number of output bits, or for Carter-Wegman the number of buckets. `k` is
 * the polynomial's independence, and 0 for the other families. */
typedef struct hashlane_hash hashlane_hash;
enum {
  HASHLANE_MULTIPLY_SHIFT = 0,
  HASHLANE_MULTIPLY_ADD_SHIFT = 1,
  HASHLANE_GF2_MATRIX = 2,
  HASHLANE_CARTER_WEGMAN = 3,
  HASHLANE_POLYNOMIAL = 4,
  HASHLANE_TABULATION = 5,
  HASHLANE_STRING_HASH = 6
};
hashlane_status hashlane_hash_new(int32_t family, uint64_t seed, uint64_t size, int32_t k,
                                  hashlane_hash** hash);
hashlane_status hashlane_hash_u64(const hashlane_hash* hash, const uint64_t* keys, size_t count,
                                  uint64_t* out);
hashlane_status hashlane_hash_strings(const hashlane_hash* hash, const hashlane_column* keys,
                                      uint64_t* out, size_t out_count);
void hashlane_hash_free(hashlane_hash* hash);

/* A hash of whole rows, to `bits` bits. */
typedef struct hashlane_row_hash hashlane_row_hash;
hashlane_status hashlane_row_hash_new(uint64_t seed, int32_t bits, hashlane_row_hash** hash);
hashlane_status hashlane_row_hash_u64(const hashlane_row_hash* hash, const hashlane_column* keys,
                                      size_t columns, uint64_t* out, size_t out_count);
hashlane_status hashlane_row_hash_u32(const hashlane_row_hash* hash, const hashlane_column* keys,
                                      size_t columns, uint32_t* out, size_t out_count);
void hashlane_row_hash_free(hashlane_row_hash* hash);

/* `starts` has one element more than there are partitions. */
typedef struct hashlane_partitioner hashlane_partitioner;
hashlane_status hashlane_partitioner_new(uint64_t seed, uint32_t partitions, uint32_t level,
                                         hashlane_partitioner** partitioner);
hashlane_status hashlane_partitioner_assign(const hashlane_partitioner* partitioner,
                                            const hashlane_column* keys, size_t columns,
                                            uint32_t* out, size_t out_count);
hashlane_status hashlane_partitioner_split(const hashlane_partitioner* partitioner,
                                           const hashlane_column* keys, size_t columns,
                                           uint32_t* rows, size_t row_count, uint32_t* starts,
                                           size_t start_count);
void hashlane_partitioner_free(hashlane_partitioner* partitioner);

/* An engine's memory. `allocate` returns NULL to refuse, which gives HASHLANE_OUT_OF_MEMORY. The
 * structure is copied; `context` must outlive every handle that was made with it or from such a
 * one. */
typedef struct hashlane_allocator {
  void* (*allocate)(void* context, size_t bytes, size_t alignment);
  void (*deallocate)(void* context, void* memory, size_t bytes, size_t alignment);
  void* context;
  uint32_t reserved[4];
} hashlane_allocator;

/* An engine's threads. `parallel_for` calls task(work, i) for each i below `count`, in any order,
 * on any threads, and returns when all have ended. */
typedef struct hashlane_executor {
  void (*parallel_for)(void* context, size_t count, void (*task)(const void* work, size_t i),
                       const void* work);
  void* context;
  uint32_t reserved[4];
} hashlane_executor;

/* Building. NULL options mean a random seed, one thread and no memory limit. Zeroed options
 * differ: they mean a thread for each core. */
typedef struct hashlane_table hashlane_table;
typedef struct hashlane_builder hashlane_builder;
enum {
  HASHLANE_LAYOUT_AUTOMATIC = 0,
  HASHLANE_LAYOUT_CLASSIC = 1,
  HASHLANE_LAYOUT_LINE = 2,
  HASHLANE_LAYOUT_QUADRATIC = 3,
  HASHLANE_LAYOUT_DIRECT = 4,
  HASHLANE_LAYOUT_COMPACT = 5
};
typedef struct hashlane_build_options {
  const uint64_t* seed;     /* NULL for a random one. */
  size_t memory_limit;      /* 0 for none. */
  uint32_t threads;         /* 0 for one a core. */
  int32_t membership_only;  /* Not 0: for semi, anti, not_in and mark alone, and faster to build. */
  uint64_t expected_probes; /* 0 if unknown. */
  const hashlane_allocator* memory;  /* NULL for the global heap. */
  const hashlane_executor* executor; /* If not NULL, the library starts no thread. */
  const uint8_t* cancel;             /* Store 1 there, atomically, to get HASHLANE_CANCELLED. */
  int32_t layout;                    /* HASHLANE_LAYOUT_AUTOMATIC, or another of those. */
  uint32_t reserved[1];
} hashlane_build_options;

hashlane_status hashlane_table_build(const hashlane_column* keys, size_t columns,
                                     const hashlane_build_options* options, hashlane_table** table);
hashlane_status hashlane_table_size(const hashlane_table* table, size_t* rows, size_t* bytes);
void hashlane_table_free(hashlane_table* table);

hashlane_status hashlane_builder_new(hashlane_builder** builder);
hashlane_status hashlane_builder_new_in(const hashlane_allocator* memory,
                                        hashlane_builder** builder);
hashlane_status hashlane_builder_append(hashlane_builder* builder, const hashlane_column* keys,
                                        size_t columns);
/* Copies nothing: the arrays' buffers must live until the last build returns. */
hashlane_status hashlane_builder_borrow(hashlane_builder* builder, const hashlane_column* keys,
                                        size_t columns);
/* Moves the other's chunks behind these, with no copy. `other` is left empty, and must still be
 * freed. */
hashlane_status hashlane_builder_merge(hashlane_builder* into, hashlane_builder* other);
hashlane_status hashlane_builder_build(const hashlane_builder* builder,
                                       const hashlane_build_options* options,
                                       hashlane_table** table);
void hashlane_builder_free(hashlane_builder* builder);

/* Probing. A probe keeps its table alive; the arrays' buffers, the selection and the matches must
 * outlive it. NULL options mean all rows, every match, and no match state. */
typedef struct hashlane_probe hashlane_probe;
typedef struct hashlane_matches hashlane_matches;
enum {
  HASHLANE_INNER = 0,
  HASHLANE_LEFT_OUTER = 1,
  HASHLANE_SEMI = 2,
  HASHLANE_ANTI = 3,
  HASHLANE_NOT_IN = 4,
  HASHLANE_RIGHT_OUTER = 5,
  HASHLANE_FULL_OUTER = 6,
  HASHLANE_RIGHT_SEMI = 7,
  HASHLANE_RIGHT_ANTI = 8
};
typedef struct hashlane_probe_options {
  hashlane_matches* matches;
  const uint32_t* selection;
  size_t selection_count;
  int32_t has_selection; /* Not 0: use the selected rows alone, even if there are none. */
  int32_t first_match_only;
  /* A condition beside the key: it sets each keep[i] to 0 or 1, and returns 0. Any other result
   * makes the probe's call return HASHLANE_CANCELLED. */
  int32_t (*filter)(void* context, const uint32_t* probe_rows, const uint32_t* build_rows,
                    uint8_t* keep, size_t count);
  void* filter_context;
  uint32_t reserved[4];
} hashlane_probe_options;

hashlane_status hashlane_probe_new(const hashlane_table* table, int32_t kind,
                                   const hashlane_column* keys, size_t columns,
                                   const hashlane_probe_options* options, hashlane_probe** probe);
/* Points a probe at the next batch, with the same table and kind, and with no allocation. Unlike
 * Probe::restart it replaces all the options, so pass the filter and the matches again. */
hashlane_status hashlane_probe_restart(hashlane_probe* probe, const hashlane_column* keys,
                                       size_t columns, const hashlane_probe_options* options);
/* `build_rows` is NULL for the kinds that give no pairs. `*count` is 0 at the end. */
hashlane_status hashlane_probe_next(hashlane_probe* probe, uint32_t* rows, uint32_t* build_rows,
                                    size_t capacity, size_t* count);
void hashlane_probe_free(hashlane_probe* probe);

/* One output for each probe row, or each selected one: the selection is the only option that
 * applies. A mark is 0 for false, 1 for true and 2 for NULL. */
hashlane_status hashlane_table_mark(const hashlane_table* table, const hashlane_column* keys,
                                    size_t columns, const hashlane_probe_options* options,
                                    uint8_t* out, size_t out_count);
hashlane_status hashlane_table_count(const hashlane_table* table, const hashlane_column* keys,
                                     size_t columns, const hashlane_probe_options* options,
                                     uint32_t* out, size_t out_count);

hashlane_status hashlane_matches_new(const hashlane_table* table, hashlane_matches** matches);
hashlane_status hashlane_matches_merge(hashlane_matches* into, const hashlane_matches* other);
hashlane_status hashlane_table_finish(const hashlane_table* table, int32_t kind,
                                      const hashlane_matches* matches, hashlane_probe** probe);
void hashlane_matches_free(hashlane_matches* matches);

/* Saving and loading. `trusted` other than 0 skips the full check. On Windows, `path` is UTF-8. */
hashlane_status hashlane_table_save(const hashlane_table* table, const char* path);
hashlane_status hashlane_table_load(const char* path, int32_t trusted, hashlane_table** table);
hashlane_status hashlane_table_map(const char* path, int32_t trusted, hashlane_table** table);

/* `*data` and `*size` describe the bytes, which last until the buffer is freed. */
typedef struct hashlane_buffer hashlane_buffer;
hashlane_status hashlane_table_serialize(const hashlane_table* table, hashlane_buffer** buffer,
                                         const void** data, size_t* size);
hashlane_status hashlane_table_deserialize(const void* data, size_t size, int32_t trusted,
                                           hashlane_table** table);
void hashlane_buffer_free(hashlane_buffer* buffer);

/* A filter to push down to scans. `select` needs room for every row, and sets `*count`. */
typedef struct hashlane_key_filter hashlane_key_filter;
hashlane_status hashlane_key_filter_new(uint64_t seed, size_t expected_keys, int32_t bits_per_key,
                                        hashlane_key_filter** filter);
hashlane_status hashlane_key_filter_insert(hashlane_key_filter* filter, const hashlane_column* keys,
                                           size_t columns);
hashlane_status hashlane_key_filter_merge(hashlane_key_filter* into,
                                          const hashlane_key_filter* other);
hashlane_status hashlane_key_filter_select(const hashlane_key_filter* filter,
                                           const hashlane_column* keys, size_t columns,
                                           uint32_t* rows, size_t capacity, size_t* count);
hashlane_status hashlane_key_filter_serialize(const hashlane_key_filter* filter,
                                              hashlane_buffer** buffer, const void** data,
                                              size_t* size);
hashlane_status hashlane_key_filter_deserialize(const void* data, size_t size,
                                                hashlane_key_filter** filter);
void hashlane_key_filter_free(hashlane_key_filter* filter);

/* Grouping. NULL options are the same as zeroed ones. */
typedef struct hashlane_group_table hashlane_group_table;
typedef struct hashlane_group_options {
  const uint64_t* seed;             /* NULL for a random one. */
  size_t expected_groups;           /* 0 if unknown. */
  size_t memory_limit;              /* 0 for none. */
  const hashlane_allocator* memory; /* NULL for the global heap. */
  uint32_t reserved[8];
} hashlane_group_options;

hashlane_status hashlane_group_table_new(const hashlane_group_options* options,
                                         hashlane_group_table** table);
hashlane_status hashlane_group_table_insert(hashlane_group_table* table,
                                            const hashlane_column* keys, size_t columns,
                                            uint32_t* groups, size_t count);
hashlane_status hashlane_group_table_find(const hashlane_group_table* table,
                                          const hashlane_column* keys, size_t columns,
                                          uint32_t* groups, size_t count);
hashlane_status hashlane_group_table_merge(hashlane_group_table* into,
                                           const hashlane_group_table* other, uint32_t* groups,
                                           size_t count);
/* One column of the keys of `count` groups from `first` on, as a new Arrow array. The caller
 * releases both structures, which may outlive the table. The type is that of the column's first
 * batch, or of its dictionary; a view's strings are binary. Strings and binary come with offsets,
 * of 64 bits if that batch's had 64 or if they must. The buffers come from the table's allocator,
 * and do not count towards its limit. */
hashlane_status hashlane_group_table_keys(const hashlane_group_table* table, size_t column,
                                          uint32_t first, size_t count, struct ArrowSchema* schema,
                                          struct ArrowArray* array);
hashlane_status hashlane_group_table_size(const hashlane_group_table* table, size_t* groups);
hashlane_status hashlane_group_table_clear(hashlane_group_table* table);
void hashlane_group_table_free(hashlane_group_table* table);

/* Numbers all the rows in one call, and sets `*distinct` to the number of groups. */
hashlane_status hashlane_factorize(const hashlane_column* keys, size_t columns,
                                   const hashlane_build_options* options, uint32_t* groups,
                                   size_t count, size_t* distinct);

#ifdef __cplusplus
}
#endif

#endif
