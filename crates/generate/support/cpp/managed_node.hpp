// A node that follows the standard lifecycle transitions of ROS 2.
#pragma once

#include <string>

#include "PACKAGE/generated/base_node.hpp"
#include "lifecycle_msgs/msg/state.hpp"
#include "rclcpp_lifecycle/lifecycle_node.hpp"

namespace PACKAGE::generated
{

/// `prepare` runs on configure and `tear_down` on cleanup. Callbacks run while the node is active.
class ManagedNode : public BaseNode<rclcpp_lifecycle::LifecycleNode>
{
public:
  ManagedNode(const std::string & name, const rclcpp::NodeOptions & options)
  : BaseNode(name, options)
  {
    node_->register_on_configure([this](const auto &) {return change_to(Level::prepared);});
    node_->register_on_activate([this](const auto &) {return change_to(Level::running);});
    node_->register_on_deactivate([this](const auto &) {return change_to(Level::prepared);});
    node_->register_on_cleanup([this](const auto &) {return change_to(Level::unprepared);});
    node_->register_on_shutdown([this](const auto &) {return change_to(Level::unprepared);});
  }

  /// Leaves the node unconfigured, until something such as `bring_up` requests a transition.
  void start() override {set_status("inactive");}

  void stop() override
  {
    // The primary states before `finalized` are those from which a node can be shut down.
    if (node_->get_current_state().id() < lifecycle_msgs::msg::State::PRIMARY_STATE_FINALIZED) {
      node_->shutdown();
    }
    BaseNode::stop();
  }

private:
  using CallbackReturn = rclcpp_lifecycle::node_interfaces::LifecycleNodeInterface::CallbackReturn;

  CallbackReturn change_to(Level level)
  {
    const std::lock_guard lock(transition_);
    try {
      reach(level);
    } catch (...) {
      log_error(std::current_exception());
      // Whoever requested the transition decides whether to try again.
      may_go_on(std::current_exception());
      return CallbackReturn::FAILURE;
    }

    wanted_ = level;
    set_status(level == Level::running ? "running" : "inactive");
    return CallbackReturn::SUCCESS;
  }
};

}  // namespace PACKAGE::generated
