// A node's link to the overseer. Nothing here waits for it.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "PACKAGE/generated/base_node.hpp"
#include "PACKAGE/generated/modes.hpp"
#include "PACKAGE/generated/segment.hpp"
#include "diagnostic_msgs/msg/key_value.hpp"
#include "std_msgs/msg/string.hpp"
#include "std_srvs/srv/trigger.hpp"

namespace PACKAGE::generated
{

class OverseerLink
{
public:
  template<class RosNode>
  OverseerLink(RosNode & node, std::chrono::nanoseconds heartbeat, std::chrono::nanoseconds patience)
  : domain_(node.get_node_base_interface()->get_context()->get_domain_id()), patience_(patience),
    segment_(Segment::attach(domain_)),
    make_client_([&node](const std::string & name) {return node.template create_client<Trigger>(name);})
  {
    status_.set__key(node.get_node_base_interface()->get_fully_qualified_name()).set__value("starting");
    heartbeat_ = rclcpp::create_publisher<diagnostic_msgs::msg::KeyValue>(node, "/overseer/heartbeat", 10);
    rclcpp::SubscriptionOptions options;
    options.use_intra_process_comm = rclcpp::IntraProcessSetting::Disable;
    subscription_ = rclcpp::create_subscription<std_msgs::msg::String>(
      node, "/overseer/mode", rclcpp::QoS(1).transient_local(),
      [this](const std_msgs::msg::String & message) {hear(message.data);}, options);
    // On the executor, so that a callback that hangs also silences the node.
    timer_ = node.create_wall_timer(
      heartbeat, [this] {
        const std::lock_guard lock(mutex_);
        heartbeat_->publish(status_);
        attach_if_stale();
      });
  }

  bool uses_shared_memory() const
  {
    const std::lock_guard lock(mutex_);
    return segment_ && segment_->mode();
  }

  /// Nothing while no overseer is alive.
  std::optional<Mode> mode() const
  {
    const std::lock_guard lock(mutex_);
    auto name = segment_ ? segment_->mode() : std::nullopt;
    if (!name && heard_ && SteadyClock::now() - heard_at_ <= patience_) {
      name = heard_;
    }
    for (size_t index = 0; index < mode_names.size(); ++index) {
      if (name == mode_names[index]) {
        return static_cast<Mode>(index);
      }
    }
    return std::nullopt;
  }

  /// Asks for a mode; `mode()` later shows whether it was granted. False if the request could not be sent.
  bool switch_to(Mode wanted)
  {
    const std::lock_guard lock(mutex_);
    const std::string name = mode_names.at(static_cast<size_t>(wanted));
    if (uses_shared_memory()) {
      return segment_->request(name);
    }
    const auto found = clients_.find(name);
    if (found == clients_.end() || !mode() || !found->second->service_is_ready()) {
      return false;
    }
    found->second->async_send_request(std::make_shared<Trigger::Request>());
    return true;
  }

  void report(const std::string & status)
  {
    const std::lock_guard lock(mutex_);
    heartbeat_->publish(status_.set__value(status));
  }

private:
  using Trigger = std_srvs::srv::Trigger;

  void attach_if_stale()
  {
    if (!uses_shared_memory()) {
      segment_ = Segment::attach(domain_);
    }
  }

  void hear(const std::string & name)
  {
    const std::lock_guard lock(mutex_);
    attach_if_stale();
    if (uses_shared_memory()) {
      return;
    }
    heard_ = name;
    heard_at_ = SteadyClock::now();
    for (const std::string mode_name : mode_names) {
      if (clients_.count(mode_name) == 0) {
        clients_[mode_name] = make_client_("/overseer/switch_to/" + mode_name);
      }
    }
  }

  const size_t domain_;
  const std::chrono::nanoseconds patience_;
  mutable std::recursive_mutex mutex_;
  std::unique_ptr<Segment> segment_;
  std::function<rclcpp::Client<Trigger>::SharedPtr(const std::string &)> make_client_;
  std::map<std::string, rclcpp::Client<Trigger>::SharedPtr> clients_;
  std::optional<std::string> heard_;
  SteadyClock::time_point heard_at_;
  diagnostic_msgs::msg::KeyValue status_;
  rclcpp::Publisher<diagnostic_msgs::msg::KeyValue>::SharedPtr heartbeat_;
  rclcpp::SubscriptionBase::SharedPtr subscription_;
  rclcpp::TimerBase::SharedPtr timer_;
};

}  // namespace PACKAGE::generated
