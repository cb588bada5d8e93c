#include "hashlane_acero.hpp"
#include "join_node.hpp"

arrow::Status hashlane_acero::register_node() {
  static const Status status =
      arrow::acero::default_exec_factory_registry()->AddFactory("hashlane_join", JoinNode::make);
  return status;
}
