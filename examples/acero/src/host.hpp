// Arrow's memory, threads and statuses, in the forms that hashlane takes, and the way back.
#pragma once

#include <arrow/acero/query_context.h>

#include "common.hpp"

namespace hashlane_acero {

/// Carries a status out through hashlane, from one of the callbacks that it was given.
struct Failure {
  Status status;
};

inline void raise_if_failed(const Status& status) {
  if (!status.ok()) throw Failure{status};
}

/// Returns work()'s status, or one for what it throws.
Status guarded(const std::function<Status()>& work);

class PoolResource final : public std::pmr::memory_resource {
 public:
  explicit PoolResource(arrow::MemoryPool* pool) : pool_(pool) {}

 private:
  void* do_allocate(size_t bytes, size_t alignment) override;
  void do_deallocate(void* memory, size_t bytes, size_t alignment) override;
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  arrow::MemoryPool* pool_;
};

size_t threads_of(const arrow::acero::QueryContext& context);

/// Shares tasks between the calling thread and the plan's others. The caller waits only for tasks
/// that have begun, so this ends even if every other thread is waiting in a build of its own.
hashlane::ParallelFor parallel_for_on(arrow::acero::QueryContext& context);

}  // namespace hashlane_acero
