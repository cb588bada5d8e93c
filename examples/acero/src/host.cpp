#include "host.hpp"

#include <arrow/util/thread_pool.h>

#include <latch>

namespace hashlane_acero {

namespace {

arrow::StatusCode status_code_of(hashlane::ErrorCode code) {
  switch (code) {
    case hashlane::ErrorCode::too_many_rows: return arrow::StatusCode::CapacityError;
    case hashlane::ErrorCode::type_mismatch: return arrow::StatusCode::TypeError;
    case hashlane::ErrorCode::unsupported_type: return arrow::StatusCode::NotImplemented;
    case hashlane::ErrorCode::cancelled: return arrow::StatusCode::Cancelled;
    default: return arrow::StatusCode::Invalid;
  }
}

/// A helper may start after the loop has ended. It then finds no task, and never calls `run`.
struct SharedLoop {
  SharedLoop(size_t tasks, const std::function<void(size_t)>& task)
      : count(tasks), run(&task), unfinished(static_cast<std::ptrdiff_t>(tasks)) {}

  void take_tasks() {
    for (size_t index = next++; index < count; index = next++) {
      (*run)(index);
      unfinished.count_down();
    }
  }

  size_t count;
  const std::function<void(size_t)>* run;
  std::atomic<size_t> next = 0;
  std::latch unfinished;
};

}  // namespace

Status guarded(const std::function<Status()>& work) {
  try {
    return work();
  } catch (const Failure& failure) {
    return failure.status;
  } catch (const hashlane::Error& error) {
    return Status::FromArgs(status_code_of(error.code()), "hashlane_join: ", error.what());
  } catch (const std::bad_alloc&) {
    return Status::OutOfMemory("hashlane_join: the heap is exhausted");
  } catch (const std::exception& error) {
    return Status::UnknownError("hashlane_join: ", error.what());
  }
}

void* PoolResource::do_allocate(size_t bytes, size_t alignment) {
  uint8_t* memory = nullptr;
  raise_if_failed(
      pool_->Allocate(static_cast<int64_t>(bytes), static_cast<int64_t>(alignment), &memory));
  return memory;
}

void PoolResource::do_deallocate(void* memory, size_t bytes, size_t alignment) {
  pool_->Free(static_cast<uint8_t*>(memory), static_cast<int64_t>(bytes),
              static_cast<int64_t>(alignment));
}

size_t threads_of(const arrow::acero::QueryContext& context) {
  return static_cast<size_t>(std::max(context.executor()->GetCapacity(), 1));
}

hashlane::ParallelFor parallel_for_on(arrow::acero::QueryContext& context) {
  return [&context](size_t count, const std::function<void(size_t)>& task) {
    const auto loop = std::make_shared<SharedLoop>(count, task);
    // Helpers that have started use `task`, so a failure to start more must wait for them.
    const Status started = guarded([&] {
      for (size_t i = 1; i < std::min(count, threads_of(context)); ++i) {
        context.ScheduleTask(
            [loop] {
              loop->take_tasks();
              return Status::OK();
            },
            "hashlane_join: build");
      }
      return Status::OK();
    });
    loop->take_tasks();
    loop->unfinished.wait();
    raise_if_failed(started);
  };
}

}  // namespace hashlane_acero
