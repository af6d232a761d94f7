// A node's link to the overseer. Nothing here waits for the overseer.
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

/// Sends the node's heartbeat, and reads and requests the system's mode.
///
/// On the overseer's host, the mode goes through shared memory. Elsewhere, it goes through a topic and services.
class OverseerLink
{
public:
  /// `timeout` is how long a mode from the topic is trusted.
  template<class RosNode>
  OverseerLink(RosNode & node, std::chrono::nanoseconds heartbeat_period, std::chrono::nanoseconds timeout)
  : domain_(node.get_node_base_interface()->get_context()->get_domain_id()),
    timeout_(timeout),
    segment_(Segment::attach(domain_)),
    create_client_([&node](const std::string & name) {return node.template create_client<Trigger>(name);})
  {
    heartbeat_.key = node.get_node_base_interface()->get_fully_qualified_name();
    heartbeat_.value = "starting";
    heartbeat_publisher_ = rclcpp::create_publisher<Heartbeat>(node, "/overseer/heartbeat", 10);

    // Some distributions refuse intra-process transport for a latched topic.
    rclcpp::SubscriptionOptions options;
    options.use_intra_process_comm = rclcpp::IntraProcessSetting::Disable;
    mode_subscription_ = rclcpp::create_subscription<std_msgs::msg::String>(
      node, "/overseer/mode", rclcpp::QoS(1).transient_local(),
      [this](const std_msgs::msg::String & message) {on_mode(message.data);}, options);

    // The timer runs on the node's executor, so that a callback that hangs also stops the heartbeat.
    heartbeat_timer_ = node.create_wall_timer(heartbeat_period, [this] {on_heartbeat_timer();});
  }

  bool uses_shared_memory() const
  {
    const std::lock_guard lock(mutex_);
    return segment_ && segment_->mode();
  }

  /// The system's mode, or nothing while no overseer is alive.
  std::optional<Mode> mode() const
  {
    const std::lock_guard lock(mutex_);

    auto name = segment_ ? segment_->mode() : std::nullopt;
    if (!name && last_message_ && SteadyClock::now() - last_message_->received_at <= timeout_) {
      name = last_message_->name;
    }

    for (size_t index = 0; index < mode_names.size(); ++index) {
      if (name == mode_names[index]) {
        return static_cast<Mode>(index);
      }
    }
    return std::nullopt;
  }

  /// Requests a mode, and returns whether the request was sent. `mode()` later shows if it was granted.
  bool switch_to(Mode wanted)
  {
    const std::lock_guard lock(mutex_);

    const std::string name = mode_names.at(static_cast<size_t>(wanted));
    if (uses_shared_memory()) {
      return segment_->request(name);
    }

    const auto entry = clients_by_mode_.find(name);
    if (entry == clients_by_mode_.end()) {
      return false;
    }

    const auto & client = entry->second;
    if (!mode() || !client->service_is_ready()) {
      return false;
    }
    client->async_send_request(std::make_shared<Trigger::Request>());
    return true;
  }

  /// Sends `status` now, and with every later heartbeat.
  void report(const std::string & status)
  {
    const std::lock_guard lock(mutex_);
    heartbeat_.value = status;
    heartbeat_publisher_->publish(heartbeat_);
  }

private:
  /// The key is the node's full name, and the value is its status.
  using Heartbeat = diagnostic_msgs::msg::KeyValue;
  using Trigger = std_srvs::srv::Trigger;

  struct ModeMessage
  {
    std::string name;
    SteadyClock::time_point received_at;
  };

  /// An overseer that starts or restarts creates a new segment.
  void attach_if_stale()
  {
    if (!uses_shared_memory()) {
      segment_ = Segment::attach(domain_);
    }
  }

  void on_heartbeat_timer()
  {
    const std::lock_guard lock(mutex_);
    heartbeat_publisher_->publish(heartbeat_);
    attach_if_stale();
  }

  void on_mode(const std::string & name)
  {
    const std::lock_guard lock(mutex_);
    attach_if_stale();
    if (uses_shared_memory()) {
      return;
    }

    last_message_ = ModeMessage{name, SteadyClock::now()};

    // Clients cost the executor time, so only a node that needs them creates them.
    for (const std::string mode_name : mode_names) {
      if (clients_by_mode_.count(mode_name) == 0) {
        clients_by_mode_[mode_name] = create_client_("/overseer/switch_to/" + mode_name);
      }
    }
  }

  const size_t domain_;
  const std::chrono::nanoseconds timeout_;
  mutable std::recursive_mutex mutex_;
  std::unique_ptr<Segment> segment_;

  // These are used only without shared memory.
  std::function<rclcpp::Client<Trigger>::SharedPtr(const std::string &)> create_client_;
  std::map<std::string, rclcpp::Client<Trigger>::SharedPtr> clients_by_mode_;
  std::optional<ModeMessage> last_message_;

  Heartbeat heartbeat_;
  rclcpp::Publisher<Heartbeat>::SharedPtr heartbeat_publisher_;
  rclcpp::SubscriptionBase::SharedPtr mode_subscription_;
  rclcpp::TimerBase::SharedPtr heartbeat_timer_;
};

}  // namespace PACKAGE::generated
