#include "join_node.hpp"

namespace hashlane_acero {

Result<arrow::acero::ExecNode*> JoinNode::make(arrow::acero::ExecPlan* plan, NodeVector inputs,
                                               const arrow::acero::ExecNodeOptions& options) {
  ARROW_RETURN_NOT_OK(arrow::acero::ValidateExecNodeInputs(plan, inputs, 2, "hashlane_join"));
  const auto* const join = dynamic_cast<const arrow::acero::HashJoinNodeOptions*>(&options);
  if (join == nullptr) return Status::TypeError("hashlane_join takes HashJoinNodeOptions");
  ARROW_ASSIGN_OR_RAISE(
      JoinSpec spec, JoinSpec::make(*join, inputs[0]->output_schema(), inputs[1]->output_schema(),
                                    plan->query_context()->exec_context()));
  return plan->EmplaceNode<JoinNode>(plan, std::move(inputs), std::move(spec));
}

JoinNode::JoinNode(arrow::acero::ExecPlan* plan, NodeVector inputs, JoinSpec spec)
    : ExecNode(plan, std::move(inputs), {"left", "right"}, spec.output),
      context_(*plan->query_context()),
      spec_(std::move(spec)),
      memory_(context_.memory_pool()),
      left_dictionaries_(spec_.probe.schema->num_fields()) {}

Status JoinNode::Init() {
  if (!context_.options().use_legacy_batching) return Status::OK();
  return Status::Invalid("hashlane_join cannot run in a plan that uses legacy batching");
}

Status JoinNode::StartProducing() {
  ARROW_ASSIGN_OR_RAISE(arrow::Future<> task, context_.BeginExternalTask("hashlane_join"));
  if (!task.is_valid()) return Status::OK();  // The plan has already failed.
  const std::shared_ptr<void> hold(this, [task](void* /*node*/) mutable { task.MarkFinished(); });
  if (const std::lock_guard lock(mutex_); !cancel_) plan_hold_ = hold;
  adjust_flow();
  return Status::OK();
}

Status JoinNode::InputReceived(ExecNode* input, ExecBatch batch) {
  if (cancel_) return Status::OK();
  return guarded([&] {
    const bool is_left = input == inputs_[0];
    if (batch.length > 0) {
      const Side& side = is_left ? spec_.probe : spec_.build;
      ARROW_RETURN_NOT_OK(side.expand_scalars(batch, context_.memory_pool()));
      if (is_left) return run({std::move(batch)});
      const std::lock_guard lock(mutex_);
      right_.push_back(std::move(batch));
    }
    if (is_left) return count_finished_batch();
    return right_batches_.Increment() ? build() : Status::OK();
  });
}

Status JoinNode::InputFinished(ExecNode* input, int total_batches) {
  if (cancel_) return Status::OK();
  return guarded([&] {
    if (input == inputs_[0])
      return left_batches_.SetTotal(total_batches + 1) ? after_last_probe() : Status::OK();
    return right_batches_.SetTotal(total_batches) ? build() : Status::OK();
  });
}

void JoinNode::PauseProducing(ExecNode* /*output*/, std::int32_t counter) {
  set_paused(true, counter);
}

void JoinNode::ResumeProducing(ExecNode* /*output*/, std::int32_t counter) {
  set_paused(false, counter);
}

Status JoinNode::StopProducingImpl() {
  std::shared_ptr<void> hold;
  std::deque<Job> dropped;
  std::unique_lock lock(mutex_);
  cancel_ = true;
  hold.swap(plan_hold_);
  dropped.swap(waiting_);
  const std::int32_t counter = ++input_counter_;
  lock.unlock();
  // This overrules a pause that is still on its way, which would keep the input from ending.
  inputs_[0]->ResumeProducing(this, counter);
  return Status::OK();
}

Status JoinNode::build() {
  std::unique_ptr<const BuildSide> built;
  const Status status = guarded([&] {
    ARROW_ASSIGN_OR_RAISE(BuildSide side,
                          BuildSide::make(spec_, std::move(right_), context_, memory_, cancel_));
    built = std::make_unique<BuildSide>(std::move(side));
    return Status::OK();
  });
  if (cancel_) return Status::OK();  // To be stopped, as by a limit, is no failure.
  ARROW_RETURN_NOT_OK(status);
  std::unique_lock lock(mutex_);
  build_ = std::move(built);
  lock.unlock();
  adjust_flow();
  return count_finished_batch();
}

void JoinNode::set_paused(bool paused, std::int32_t counter) {
  std::unique_lock lock(mutex_);
  if (counter <= output_counter_) return;
  output_counter_ = counter;
  paused_ = paused;
  lock.unlock();
  adjust_flow();
}

void JoinNode::adjust_flow() {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<void> hold = plan_hold_;
  if (hold == nullptr) return;
  const bool runs = can_run();
  const size_t tasks = runs ? std::min(waiting_.size(), threads_of(context_)) : 0;
  const std::int32_t counter = ++input_counter_;
  lock.unlock();
  for (size_t i = 0; i < tasks; ++i) {
    context_.ScheduleTask([this] { return guarded([this] { return run_waiting(); }); },
                          "hashlane_join: probe");
  }
  runs ? inputs_[0]->ResumeProducing(this, counter) : inputs_[0]->PauseProducing(this, counter);
}

Status JoinNode::run_waiting() {
  while (true) {
    std::unique_lock lock(mutex_);
    if (waiting_.empty() || !can_run()) return Status::OK();
    Job job = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    ARROW_RETURN_NOT_OK(run(std::move(job)));
  }
}

Status JoinNode::run(Job job) {
  while (true) {
    if (const std::lock_guard lock(mutex_); !can_run()) {
      if (cancel_) return Status::OK();
      job.cursor != nullptr ? waiting_.push_front(std::move(job))
                            : waiting_.push_back(std::move(job));
      return Status::OK();
    }
    if (job.cursor == nullptr) ARROW_RETURN_NOT_OK(start(job));
    ARROW_ASSIGN_OR_RAISE(std::optional<ExecBatch> batch, job.cursor->next());
    if (!batch) break;
    ++output_batches_;
    ARROW_RETURN_NOT_OK(output_->InputReceived(this, std::move(*batch)));
  }
  job.cursor = nullptr;
  std::unique_lock lock(mutex_);
  spare_workspaces_.push_back(std::move(job.workspace));
  lock.unlock();
  return job.batch ? count_finished_batch() : end_output();
}

Status JoinNode::start(Job& job) {
  std::unique_lock lock(mutex_);
  if (!spare_workspaces_.empty()) {
    job.workspace = std::move(spare_workspaces_.back());
    spare_workspaces_.pop_back();
  }
  for (const int column : spec_.probe.output) {
    if (job.batch) left_dictionaries_[column] = (*job.batch)[column].array()->dictionary;
  }
  lock.unlock();
  if (job.workspace == nullptr) {
    ARROW_ASSIGN_OR_RAISE(job.workspace, Workspace::make(spec_, *build_, context_.memory_pool()));
  }
  job.cursor =
      std::make_unique<OutputCursor>(spec_, *build_, *context_.exec_context(), *job.workspace);
  if (job.batch) return job.cursor->probe(std::move(*job.batch));
  // No other job is left.
  for (const auto& other : spare_workspaces_) job.workspace->matches->merge(*other->matches);
  job.cursor->finish(left_dictionaries_);
  return Status::OK();
}

Status JoinNode::count_finished_batch() {
  return left_batches_.Increment() ? after_last_probe() : Status::OK();
}

Status JoinNode::after_last_probe() { return spec_.has_late_rows() ? run({}) : end_output(); }

Status JoinNode::end_output() {
  std::shared_ptr<void> hold;
  std::unique_lock lock(mutex_);
  hold.swap(plan_hold_);
  spare_workspaces_.clear();
  build_ = nullptr;
  lock.unlock();
  return output_->InputFinished(this, output_batches_);
}

}  // namespace hashlane_acero
