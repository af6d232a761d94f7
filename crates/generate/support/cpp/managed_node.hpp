// A node whose life follows the standard transitions of ROS 2.
#pragma once

#include <string>

#include "PACKAGE/generated/base_node.hpp"
#include "lifecycle_msgs/msg/state.hpp"
#include "rclcpp_lifecycle/lifecycle_node.hpp"

namespace PACKAGE::generated
{

/// `prepare` runs on configure and `tear_down` on cleanup. Callbacks run while it is active.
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

  void start() override {set_status("inactive");}

  void stop() override
  {
    if (node_->get_current_state().id() < lifecycle_msgs::msg::State::PRIMARY_STATE_FINALIZED) {
      node_->shutdown();
    }
    BaseNode::stop();
  }

private:
  using Outcome = rclcpp_lifecycle::node_interfaces::LifecycleNodeInterface::CallbackReturn;

  Outcome change_to(Level level)
  {
    const std::lock_guard lock(transition_);
    try {
      reach(level);
    } catch (...) {
      log_error(std::current_exception());
      may_go_on(std::current_exception());
      return Outcome::FAILURE;
    }
    wanted_ = level;
    set_status(level == Level::running ? "running" : "inactive");
    return Outcome::SUCCESS;
  }
};

}  // namespace PACKAGE::generated
