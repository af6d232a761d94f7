// The base class of behaviours, which serves one action under the name of the behaviour.
#include "nav2_util/node_utils.hpp"

namespace nav2_behaviors {

template<typename ActionT>
class TimedBehavior {
public:
  void configure(rclcpp_lifecycle::LifecycleNode::WeakPtr node, const std::string & name) {
    node_ = node;
    behavior_name_ = name;
    rclcpp_action::create_server<ActionT>(node, name);

    // The default of this parameter depends on the release, so without a value either type may be published.
    bool is_stamped;
    node->get_parameter("enable_stamped_cmd_vel", is_stamped);
    if (is_stamped) {
      node->create_publisher<geometry_msgs::msg::TwistStamped>("cmd_vel", 1);
    } else {
      node->create_publisher<geometry_msgs::msg::Twist>("cmd_vel", 1);
    }

    onConfigure();
  }

  virtual void onConfigure() {}

protected:
  rclcpp_lifecycle::LifecycleNode::WeakPtr node_;
  std::string behavior_name_;
};

}
