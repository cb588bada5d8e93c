// The node's part in a plan: it collects the right input, builds, and then streams the left.
//
// The left input is paused until the table is ready, and while the output is. Batches that come
// all the same wait in a queue, as does a cursor that a pause has interrupted. No thread waits for
// either, and no other node is called under the lock.
#pragma once

#include <deque>
#include <mutex>

#include "output_cursor.hpp"

namespace hashlane_acero {

class JoinNode final : public arrow::acero::ExecNode {
 public:
  static Result<ExecNode*> make(arrow::acero::ExecPlan* plan, NodeVector inputs,
                                const arrow::acero::ExecNodeOptions& options);
  JoinNode(arrow::acero::ExecPlan* plan, NodeVector inputs, JoinSpec spec);

  const char* kind_name() const override { return "HashlaneJoinNode"; }
  Status Init() override;
  Status StartProducing() override;
  Status InputReceived(ExecNode* input, ExecBatch batch) override;
  Status InputFinished(ExecNode* input, int total_batches) override;
  void PauseProducing(ExecNode* output, std::int32_t counter) override;
  void ResumeProducing(ExecNode* output, std::int32_t counter) override;

 private:
  /// The output for one left batch, or with none, the rows that come last.
  struct Job {
    std::optional<ExecBatch> batch;
    std::unique_ptr<Workspace> workspace = nullptr;
    std::unique_ptr<OutputCursor> cursor = nullptr;
  };

  Status StopProducingImpl() override;

  Status build();
  void set_paused(bool paused, std::int32_t counter);
  /// Tells the left input whether to go on.
  void steer_input();
  void start_tasks(size_t jobs);
  /// Whether a job may run now. It needs the lock, and is called from within the plan's tasks.
  Result<bool> may_run();
  /// Returns the status of work(), or of what it throws. To be stopped, as by a limit, is no
  /// failure.
  Status unless_stopped(const std::function<Status()>& work) const;

  Status run_waiting();
  Status run(Job job);
  Status start(Job& job);
  Status count_finished_batch();
  Status after_last_probe();
  Status end_output();

  arrow::acero::QueryContext& context_;
  const JoinSpec spec_;
  PoolResource memory_;
  arrow::acero::AtomicCounter right_batches_;
  arrow::acero::AtomicCounter left_batches_;  // Those whose jobs have ended, and one for the build.
  std::atomic<int> output_batches_ = 0;
  std::atomic<bool> cancel_ = false;

  std::mutex mutex_;  // For all below.
  std::vector<ExecBatch> right_;
  std::unique_ptr<const BuildSide> build_;
  std::vector<std::unique_ptr<Workspace>> spare_workspaces_;
  std::deque<Job> waiting_;
  arrow::ArrayDataVector left_dictionaries_;
  bool awaits_table_ = false;  // Whether the left input is paused for it.
  bool paused_ = false;
  bool ended_ = false;
  std::int32_t output_counter_ = 0;
  std::int32_t input_counter_ = 0;
  /// A plan ends when it has no task, so jobs that wait for the output hold it open with this.
  std::shared_ptr<void> plan_hold_;
};

}  // namespace hashlane_acero
