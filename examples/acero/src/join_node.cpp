#include "join_node.hpp"

namespace hashlane_acero {

namespace {

/// If a plan fails while one of Acero's task groups is running, it may never stop its nodes, and a
/// paused source then keeps it from ending. These two nodes have such groups. An aggregate further
/// down starts its own only after this node has ended.
bool is_sure_to_be_stopped(arrow::acero::ExecNode& node) {
  const auto is_further_down = [&](const arrow::acero::ExecNode* other) {
    const arrow::acero::ExecNode* next = node.output();
    while (next != nullptr && next != other) next = next->output();
    return next != nullptr;
  };
  return std::ranges::none_of(node.plan()->nodes(), [&](const arrow::acero::ExecNode* other) {
    const std::string_view kind = other->kind_name();
    return kind == "HashJoinNode" || (kind == "GroupByNode" && !is_further_down(other));
  });
}

}  // namespace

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
  std::unique_lock lock(mutex_);
  awaits_table_ = is_sure_to_be_stopped(*this);
  lock.unlock();
  steer_input();
  return Status::OK();
}

Status JoinNode::InputReceived(ExecNode* input, ExecBatch batch) {
  return unless_stopped([&] {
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
  return unless_stopped([&] {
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
  lock.unlock();
  steer_input();  // A pause that is still on its way would keep the input from ending.
  return Status::OK();
}

Status JoinNode::unless_stopped(const std::function<Status()>& work) const {
  if (cancel_) return Status::OK();
  const Status status = guarded(work);
  return cancel_ && status.IsCancelled() ? Status::OK() : status;
}

Status JoinNode::build() {
  ARROW_ASSIGN_OR_RAISE(BuildSide side,
                        BuildSide::make(spec_, std::move(right_), context_, memory_, cancel_));
  std::unique_lock lock(mutex_);
  build_ = std::make_unique<BuildSide>(std::move(side));
  awaits_table_ = false;
  const size_t jobs = waiting_.size();
  lock.unlock();
  start_tasks(jobs);
  steer_input();
  return count_finished_batch();
}

void JoinNode::set_paused(bool paused, std::int32_t counter) {
  // Any thread may call, at any time. Without the hold no job has seen the pause, and the plan may
  // have ended.
  std::shared_ptr<void> hold;
  std::unique_lock lock(mutex_);
  if (counter <= output_counter_) return;
  output_counter_ = counter;
  paused_ = paused;
  if (!paused) hold.swap(plan_hold_);
  const size_t jobs = hold != nullptr ? waiting_.size() : 0;
  lock.unlock();
  start_tasks(jobs);
  steer_input();
}

void JoinNode::steer_input() {
  std::unique_lock lock(mutex_);
  const bool pauses = (paused_ || awaits_table_) && !ended_ && !cancel_;
  const std::int32_t counter = ++input_counter_;
  lock.unlock();
  pauses ? inputs_[0]->PauseProducing(this, counter) : inputs_[0]->ResumeProducing(this, counter);
}

void JoinNode::start_tasks(size_t jobs) {
  for (size_t i = 0; i < jobs && i < threads_of(context_); ++i) {
    context_.ScheduleTask([this] { return unless_stopped([this] { return run_waiting(); }); },
                          "hashlane_join: probe");
  }
}

Result<bool> JoinNode::may_run() {
  if (build_ == nullptr || cancel_) return false;
  if (paused_ && plan_hold_ == nullptr) {
    ARROW_ASSIGN_OR_RAISE(arrow::Future<> task, context_.BeginExternalTask("hashlane_join"));
    if (task.is_valid())  // If not, the plan has failed.
      plan_hold_.reset(this, [task](void* /*node*/) mutable { task.MarkFinished(); });
  }
  return !paused_;
}

Status JoinNode::run_waiting() {
  while (true) {
    std::unique_lock lock(mutex_);
    if (waiting_.empty()) return Status::OK();
    ARROW_ASSIGN_OR_RAISE(const bool runs, may_run());
    if (!runs) return Status::OK();
    Job job = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    ARROW_RETURN_NOT_OK(run(std::move(job)));
  }
}

Status JoinNode::run(Job job) {
  while (true) {
    std::unique_lock lock(mutex_);
    ARROW_ASSIGN_OR_RAISE(const bool runs, may_run());
    if (cancel_) return Status::OK();
    if (!runs) {
      waiting_.insert(job.cursor != nullptr ? waiting_.begin() : waiting_.end(), std::move(job));
      return Status::OK();
    }
    lock.unlock();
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
  if (job.batch) return job.cursor->probe(std::move(*job.batch), cancel_);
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
  ended_ = true;
  lock.unlock();
  steer_input();
  return output_->InputFinished(this, output_batches_);
}

}  // namespace hashlane_acero
