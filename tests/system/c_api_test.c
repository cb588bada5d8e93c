/* Uses the C API as a C99 program would. */
#include <hashlane/hashlane.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int checks = 0;
static int failures = 0;

static void check(int holds, int line) {
  ++checks;
  if (holds) return;
  ++failures;
  printf("line %d failed; the last error was: %s\n", line, hashlane_last_error());
}

#define CHECK(condition) check((condition), __LINE__)
#define OK(call) CHECK((call) == HASHLANE_OK)
#define FAILS(call, status, text) \
  CHECK((call) == (status) && strstr(hashlane_last_error(), text) != NULL)

static void keep_schema(struct ArrowSchema* schema) { schema->release = NULL; }
static void keep_array(struct ArrowArray* array) { array->release = NULL; }

struct column {
  struct ArrowSchema schema;
  struct ArrowArray array;
  const void* buffers[3];
  hashlane_column view;
};

static const hashlane_column* describe(struct column* column, const char* format, int64_t length,
                                       const void* values, const char* bytes) {
  *column = (struct column){.schema = {.format = format, .release = keep_schema},
                            .array = {.length = length,
                                      .n_buffers = bytes != NULL ? 3 : 2,
                                      .buffers = column->buffers,
                                      .release = keep_array},
                            .buffers = {NULL, values, bytes},
                            .view = {.schema = &column->schema, .array = &column->array}};
  return &column->view;
}

static const int64_t build_keys[] = {7, 9, 7, 4};
static const int32_t probe_keys[] = {9, 5, 7};
static const uint64_t seed = 1;
static const hashlane_build_options seeded = {.seed = &seed};

static void check_inner_join(const hashlane_table* table) {
  struct column keys;
  hashlane_probe* probe = NULL;
  uint32_t left[2] = {0};
  uint32_t right[2] = {0};
  size_t count = 0;
  OK(hashlane_probe_new(table, HASHLANE_INNER, describe(&keys, "i", 3, probe_keys, NULL), 1, NULL,
                        &probe));
  FAILS(hashlane_probe_next(probe, left, NULL, 2, &count), HASHLANE_INVALID_ARGUMENT, "pairs");
  OK(hashlane_probe_next(probe, left, right, 2, &count));
  CHECK(count == 2 && left[0] == 0 && right[0] == 1 && left[1] == 2 && right[1] == 0);
  OK(hashlane_probe_next(probe, left, right, 2, &count));
  CHECK(count == 1 && left[0] == 2 && right[0] == 2);
  OK(hashlane_probe_next(probe, left, right, 2, &count));
  CHECK(count == 0);

  const hashlane_probe_options no_rows = {.has_selection = 1};
  OK(hashlane_probe_restart(probe, &keys.view, 1, &no_rows));
  OK(hashlane_probe_next(probe, left, right, 2, &count));
  CHECK(count == 0);
  OK(hashlane_probe_restart(probe, describe(&keys, "l", 1, build_keys + 3, NULL), 1, NULL));
  OK(hashlane_probe_next(probe, left, right, 2, &count));
  CHECK(count == 1 && right[0] == 3);
  keys.view.reserved[1] = 1;
  FAILS(hashlane_probe_restart(probe, &keys.view, 1, NULL), HASHLANE_INVALID_ARGUMENT, "reserved");
  hashlane_probe_free(probe);
}

static void check_other_kinds(const hashlane_table* table) {
  struct column column;
  const hashlane_column* keys = describe(&column, "i", 3, probe_keys, NULL);
  uint8_t marks[3] = {0};
  uint32_t rows[4] = {0};
  OK(hashlane_table_mark(table, keys, 1, NULL, marks, 3));
  OK(hashlane_table_count(table, keys, 1, NULL, rows, 3));
  CHECK(marks[0] == 1 && marks[1] == 0 && rows[0] == 1 && rows[1] == 0 && rows[2] == 2);

  const uint32_t selection[] = {2};
  hashlane_probe_options options = {
      .selection = selection, .selection_count = 1, .has_selection = 1};
  OK(hashlane_table_count(table, keys, 1, &options, rows, 1));
  CHECK(rows[0] == 2);
  hashlane_matches* all = NULL;
  hashlane_probe* probe = NULL;
  size_t count = 0;
  OK(hashlane_matches_new(table, &options.matches));
  OK(hashlane_matches_new(table, &all));
  OK(hashlane_probe_new(table, HASHLANE_RIGHT_ANTI, keys, 1, &options, &probe));
  hashlane_probe_free(probe);
  OK(hashlane_matches_merge(all, options.matches));
  OK(hashlane_table_finish(table, HASHLANE_RIGHT_ANTI, all, &probe));
  OK(hashlane_probe_next(probe, rows, NULL, 4, &count));
  CHECK(count == 2 && rows[0] == 1 && rows[1] == 3);
  hashlane_probe_free(probe);
  hashlane_matches_free(options.matches);
  hashlane_matches_free(all);
}

static void check_misuse(const hashlane_table* table) {
  struct column column;
  const hashlane_column* keys = describe(&column, "i", 3, probe_keys, NULL);
  hashlane_probe_options options = {0};
  hashlane_matches* all = NULL;
  hashlane_probe* probe = NULL;
  hashlane_probe* rest = NULL;
  uint32_t left[4] = {0};
  uint32_t right[4] = {0};
  size_t count = 0;
  OK(hashlane_matches_new(table, &options.matches));
  OK(hashlane_matches_new(table, &all));
  FAILS(hashlane_table_count(table, keys, 1, &options, left, 3), HASHLANE_INVALID_ARGUMENT,
        "matches");
  OK(hashlane_probe_new(table, HASHLANE_RIGHT_OUTER, keys, 1, &options, &probe));
  OK(hashlane_probe_next(probe, left, right, 1, &count));
  FAILS(hashlane_table_finish(table, HASHLANE_RIGHT_OUTER, options.matches, &rest),
        HASHLANE_INVALID_ARGUMENT, "rows left");
  FAILS(hashlane_matches_merge(all, options.matches), HASHLANE_INVALID_ARGUMENT, "rows left");
  OK(hashlane_probe_next(probe, left, right, 4, &count));
  OK(hashlane_table_finish(table, HASHLANE_RIGHT_OUTER, options.matches, &rest));
  OK(hashlane_probe_next(rest, left, right, 4, &count));
  CHECK(count == 1 && right[0] == 3);
  hashlane_probe_free(rest);
  hashlane_probe_free(probe);
  hashlane_matches_free(options.matches);
  hashlane_matches_free(all);
}

static void check_saving(const hashlane_table* table) {
  const char* path = "c_api_test.hl";
  hashlane_table* copies[3] = {NULL, NULL, NULL};
  hashlane_buffer* buffer = NULL;
  const void* data = NULL;
  size_t size = 0;
  OK(hashlane_table_save(table, path));
  OK(hashlane_table_load(path, 0, &copies[0]));
  OK(hashlane_table_map(path, 1, &copies[1]));
  OK(hashlane_table_serialize(table, &buffer, &data, &size));
  FAILS(hashlane_table_deserialize(data, size - 1, 0, &copies[2]), HASHLANE_CORRUPT_TABLE,
        "cut short");
  CHECK(copies[2] == NULL);
  OK(hashlane_table_deserialize(data, size, 0, &copies[2]));
  hashlane_buffer_free(buffer);
  FAILS(hashlane_table_load("missing.hl", 0, &copies[0]), HASHLANE_SYSTEM, "missing.hl");
  for (int i = 0; i < 3; ++i) {
    check_inner_join(copies[i]);
    hashlane_table_free(copies[i]);
  }
  CHECK(remove(path) == 0);
}

static void check_tables(void) {
  struct column keys;
  hashlane_build_options options = seeded;
  hashlane_table* table = NULL;
  size_t rows = 0;
  OK(hashlane_table_build(describe(&keys, "l", 4, build_keys, NULL), 1, &options, &table));
  OK(hashlane_table_size(table, &rows, NULL));
  CHECK(rows == 4);
  check_inner_join(table);
  check_other_kinds(table);
  check_misuse(table);
  check_saving(table);
  hashlane_table_free(table);

  hashlane_builder* builder = NULL;
  OK(hashlane_builder_new(&builder));
  OK(hashlane_builder_append(builder, describe(&keys, "l", 1, build_keys, NULL), 1));
  hashlane_builder* other = NULL;
  OK(hashlane_builder_new(&other));
  OK(hashlane_builder_append(other, describe(&keys, "l", 3, build_keys + 1, NULL), 1));
  for (int i = 0; i < 100; ++i) { /* Merging back and forth must not pile anything up. */
    OK(hashlane_builder_merge(builder, other));
    OK(hashlane_builder_merge(other, builder));
  }
  OK(hashlane_builder_merge(builder, other));
  hashlane_builder_free(other);
  OK(hashlane_builder_build(builder, NULL, &table));
  hashlane_builder_free(builder);
  check_inner_join(table);
  FAILS(hashlane_table_count(table, describe(&keys, "g", 0, NULL, NULL), 1, NULL, NULL, 0),
        HASHLANE_TYPE_MISMATCH, "double");
  hashlane_table_free(table);

  options.memory_limit = 1;
  FAILS(hashlane_table_build(describe(&keys, "l", 4, build_keys, NULL), 1, &options, &table),
        HASHLANE_MEMORY_LIMIT, "memory_limit");
  FAILS(hashlane_table_build(describe(&keys, "+s", 0, NULL, NULL), 1, NULL, &table),
        HASHLANE_UNSUPPORTED_TYPE, "struct");
  FAILS(hashlane_table_build(NULL, 1, NULL, &table), HASHLANE_INVALID_ARGUMENT, "keys is NULL");
  FAILS(hashlane_table_save(NULL, "x"), HASHLANE_INVALID_ARGUMENT, "table is NULL");
  hashlane_table_free(NULL);
}

static void check_booleans_and_nulls(void) {
  const uint8_t true_false = 1;
  const uint8_t false_true_true = 6;
  struct column keys;
  hashlane_table* table = NULL;
  uint32_t counts[2] = {0};
  uint8_t mark = 0;
  OK(hashlane_table_build(describe(&keys, "b", 3, &false_true_true, NULL), 1, &seeded, &table));
  OK(hashlane_table_count(table, describe(&keys, "b", 2, &true_false, NULL), 1, NULL, counts, 2));
  CHECK(counts[0] == 2 && counts[1] == 1);
  describe(&keys, "n", 1, NULL, NULL);
  keys.array.n_buffers = 0;
  OK(hashlane_table_mark(table, &keys.view, 1, NULL, &mark, 1));
  CHECK(mark == 2);
  hashlane_table_free(table);
}

/* The values are among the known answers of the C++ tests. */
static void check_hashing(void) {
  const uint64_t expected[] = {0x4EF2AFED2FCFA5A7, 0x9E4FF35415ED039D, 0x22109B78F966E985,
                               601917721,          0x85AECAB2C3A64C59, 0xAFE29D0E6C46C508,
                               0x2422F9382E40EA0D};
  const uint64_t key = 1;
  uint64_t out = 0;
  hashlane_hash* hash = NULL;
  for (int32_t family = HASHLANE_MULTIPLY_SHIFT; family <= HASHLANE_TABULATION; ++family) {
    OK(hashlane_hash_new(family, 2026, family == HASHLANE_CARTER_WEGMAN ? 1000000007 : 64,
                         family == HASHLANE_POLYNOMIAL ? 5 : 0, &hash));
    OK(hashlane_hash_u64(hash, &key, 1, &out));
    CHECK(out == expected[family]);
    hashlane_hash_free(hash);
  }
  struct column keys;
  const int32_t offsets[] = {0, 2};
  OK(hashlane_hash_new(HASHLANE_STRING_HASH, 2026, 64, 0, &hash));
  OK(hashlane_hash_strings(hash, describe(&keys, "u", 1, offsets, "ab"), &out, 1));
  CHECK(out == expected[HASHLANE_STRING_HASH]);
  FAILS(hashlane_hash_u64(hash, &key, 1, &out), HASHLANE_TYPE_MISMATCH, "string");
  hashlane_hash_free(hash);
  FAILS(hashlane_hash_new(HASHLANE_GF2_MATRIX, 1, 65, 0, &hash), HASHLANE_INVALID_ARGUMENT, "65");
}

struct host {
  size_t held;
  size_t most;
  size_t tasks;
};

/* The byte before a block says how far it is from malloc's. */
static void* host_allocate(void* context, size_t bytes, size_t alignment) {
  struct host* host = context;
  if (host->held + bytes > host->most || alignment > 128) return NULL;
  uint8_t* raw = malloc(bytes + alignment);
  if (raw == NULL) return NULL;
  const size_t skip = alignment - (uintptr_t)raw % alignment;
  raw[skip - 1] = (uint8_t)skip;
  host->held += bytes;
  return raw + skip;
}

static void host_deallocate(void* context, void* memory, size_t bytes, size_t alignment) {
  uint8_t* block = memory;
  CHECK(block[-1] <= alignment);
  ((struct host*)context)->held -= bytes;
  free(block - block[-1]);
}

static void host_run(void* context, size_t count, void (*task)(const void*, size_t),
                     const void* work) {
  ((struct host*)context)->tasks += count;
  while (count != 0) task(work, --count);
}

static void check_hosting(void) {
  static int64_t many[300000];
  for (int64_t i = 0; i < 300000; ++i) many[i] = i * i;
  struct host host = {.most = SIZE_MAX / 2};
  const hashlane_allocator memory = {
      .allocate = host_allocate, .deallocate = host_deallocate, .context = &host};
  const hashlane_executor executor = {.parallel_for = host_run, .context = &host};
  uint8_t cancel = 0;
  const hashlane_build_options options = {.seed = &seed,
                                          .threads = 4,
                                          .expected_probes = 10,
                                          .memory = &memory,
                                          .executor = &executor,
                                          .cancel = &cancel,
                                          .layout = HASHLANE_LAYOUT_COMPACT};
  struct column keys;
  hashlane_builder* builder = NULL;
  hashlane_table* table = NULL;
  hashlane_matches* matches = NULL;
  OK(hashlane_builder_new_in(&memory, &builder));
  OK(hashlane_builder_borrow(builder, describe(&keys, "l", 200000, many, NULL), 1));
  CHECK(host.held < 100000);
  hashlane_builder* other = NULL;
  OK(hashlane_builder_new_in(&memory, &other));
  OK(hashlane_builder_append(other, describe(&keys, "l", 100000, many + 200000, NULL), 1));
  OK(hashlane_builder_merge(builder, other));
  hashlane_builder_free(other);
  CHECK(host.held >= 800000);
  OK(hashlane_builder_build(builder, &options, &table));
  hashlane_builder_free(builder);
  CHECK(host.tasks > 1);
  uint32_t counts[3] = {0};
  OK(hashlane_table_count(table, describe(&keys, "i", 3, probe_keys, NULL), 1, NULL, counts, 3));
  CHECK(counts[0] == 1 && counts[1] == 0);
  OK(hashlane_matches_new(table, &matches));
  hashlane_table_free(table);
  CHECK(host.held > 2400000);
  hashlane_matches_free(matches);
  CHECK(host.held == 0);

  describe(&keys, "l", 300000, many, NULL);
  host.most = 1000000;
  FAILS(hashlane_table_build(&keys.view, 1, &options, &table), HASHLANE_OUT_OF_MEMORY, "memory");
  cancel = 1;
  FAILS(hashlane_table_build(&keys.view, 1, &options, &table), HASHLANE_CANCELLED, "cancel");
  CHECK(host.held == 0);
}

static int32_t skip_first_row(void* context, const uint32_t* probe_rows, const uint32_t* build_rows,
                              uint8_t* keep, size_t count) {
  for (size_t i = 0; i < count; ++i) keep[i] = probe_rows[i] == 2 && build_rows[i] != 0;
  return *(const int32_t*)context;
}

static void check_conditions(void) {
  struct column keys;
  int32_t result = 77;
  const hashlane_probe_options options = {.filter = skip_first_row, .filter_context = &result};
  hashlane_table* table = NULL;
  hashlane_probe* probe = NULL;
  uint32_t left[4] = {0};
  uint32_t right[4] = {0};
  size_t count = 0;
  OK(hashlane_table_build(describe(&keys, "l", 4, build_keys, NULL), 1, &seeded, &table));
  OK(hashlane_probe_new(table, HASHLANE_LEFT_OUTER, describe(&keys, "i", 3, probe_keys, NULL), 1,
                        &options, &probe));
  FAILS(hashlane_probe_next(probe, left, right, 4, &count), HASHLANE_CANCELLED, "77");
  result = 0;
  FAILS(hashlane_probe_restart(probe, NULL, 1, NULL), HASHLANE_INVALID_ARGUMENT, "keys");
  OK(hashlane_probe_next(probe, left, right, 4, &count));
  CHECK(count == 3 && right[0] == HASHLANE_NO_ROW && left[2] == 2 && right[2] == 2);
  FAILS(hashlane_table_count(table, &keys.view, 1, &options, left, 3), HASHLANE_INVALID_ARGUMENT,
        "filter");
  hashlane_probe_free(probe);
  hashlane_table_free(table);
}

static void check_views(void) {
  const struct {
    uint32_t length;
    char bytes[12];
  } strings[] = {{2, "ab"}, {1, "c"}};
  const uint32_t indices[] = {1, 0, 1, 1};
  const uint8_t all_but_last = 7;
  hashlane_view* views[4] = {NULL, NULL, NULL, NULL};
  hashlane_column viewed;
  hashlane_table* table = NULL;
  OK(hashlane_view_pointer_strings(strings, 2, &views[0]));
  OK(hashlane_view_with_indices(views[0], indices, 4, &views[1]));
  OK(hashlane_view_with_validity(views[1], &all_but_last, 0, &views[2]));
  OK(hashlane_view_column(views[2], &viewed));
  OK(hashlane_table_build(&viewed, 1, &seeded, &table));

  /* The third row's offsets run backwards, which matters only if it is used. */
  const int32_t offsets[] = {0, 2, 3, 1, 3};
  const hashlane_probe_options second = {
      .selection = indices, .selection_count = 1, .has_selection = 1};
  struct column keys;
  uint32_t counts[3] = {0};
  OK(hashlane_table_count(table, describe(&keys, "u", 4, offsets, "abc"), 1, &second, counts, 1));
  CHECK(counts[0] == 2);
  FAILS(hashlane_view_new(&keys.view, &views[3]), HASHLANE_INVALID_ARGUMENT, "offsets");
  OK(hashlane_view_new(describe(&keys, "u", 2, offsets, "abc"), &views[3]));
  OK(hashlane_view_column(views[3], &viewed));
  OK(hashlane_table_count(table, &viewed, 1, NULL, counts, 2));
  CHECK(counts[0] == 1 && counts[1] == 2);

  /* The index under a NULL may be anything, but no other may be. */
  const uint32_t wild[] = {1, 77};
  const uint8_t first_only = 1;
  hashlane_view* nullable = NULL;
  FAILS(hashlane_view_with_indices(views[0], wild, 2, &nullable), HASHLANE_INVALID_ARGUMENT, "77");
  FAILS(hashlane_view_with_indices(views[0], NULL, 4, &nullable), HASHLANE_INVALID_ARGUMENT,
        "NULL");
  OK(hashlane_view_with_nullable_indices(views[0], wild, 2, &first_only, 0, &nullable));
  OK(hashlane_view_column(nullable, &viewed));
  OK(hashlane_table_count(table, &viewed, 1, NULL, counts, 2));
  CHECK(counts[0] == 2 && counts[1] == 0);
  hashlane_view_free(nullable);
  for (int i = 0; i < 4; ++i) hashlane_view_free(views[i]);
  hashlane_table_free(table);
}

static void check_shuffling(void) {
  struct column keys;
  hashlane_partitioner* partitioner = NULL;
  uint32_t parts[4] = {0};
  uint32_t rows[4] = {0};
  uint32_t starts[4] = {0};
  OK(hashlane_partitioner_new(1, 3, 0, &partitioner));
  OK(hashlane_partitioner_assign(partitioner, describe(&keys, "l", 4, build_keys, NULL), 1, parts,
                                 4));
  OK(hashlane_partitioner_split(partitioner, &keys.view, 1, rows, 4, starts, 4));
  CHECK(parts[0] == parts[2] && rows[starts[parts[0]]] == 0 && starts[3] == 4);
  hashlane_partitioner_free(partitioner);

  hashlane_key_filter* filters[3] = {NULL, NULL, NULL};
  hashlane_buffer* buffer = NULL;
  const void* data = NULL;
  size_t size = 0;
  OK(hashlane_key_filter_new(1, 100, 12, &filters[0]));
  OK(hashlane_key_filter_new(1, 100, 12, &filters[1]));
  OK(hashlane_key_filter_insert(filters[0], &keys.view, 1));
  OK(hashlane_key_filter_serialize(filters[0], &buffer, &data, &size));
  FAILS(hashlane_key_filter_deserialize(data, size - 1, &filters[2]), HASHLANE_CORRUPT_TABLE,
        "cut short");
  OK(hashlane_key_filter_deserialize(data, size, &filters[2]));
  hashlane_buffer_free(buffer);
  OK(hashlane_key_filter_merge(filters[1], filters[2]));
  OK(hashlane_key_filter_select(filters[1], describe(&keys, "i", 3, probe_keys, NULL), 1, rows, 4,
                                &size));
  CHECK(size == 2 && rows[0] == 0 && rows[1] == 2);
  keys.view.nulls_equal = 1;
  FAILS(hashlane_key_filter_select(filters[1], &keys.view, 1, rows, 4, &size),
        HASHLANE_TYPE_MISMATCH, "NULLs");
  for (int i = 0; i < 3; ++i) hashlane_key_filter_free(filters[i]);
}

int main(void) {
  const char* isa = "";
  OK(hashlane_active_isa(&isa));
  check_tables();
  check_booleans_and_nulls();
  check_hashing();
  check_hosting();
  check_conditions();
  check_views();
  check_shuffling();
  printf("%d checks on %s, of which %d failed\n", checks, isa, failures);
  return failures != 0;
}
