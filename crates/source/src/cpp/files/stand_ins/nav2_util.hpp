// The node class and the helpers that Nav2's servers and plugins build on. Releases after Kilted have some in `nav2`.
namespace nav2_util {

template<typename NodeT, typename DefaultT>
void declare_parameter_if_not_declared(NodeT node, const std::string & name, DefaultT default_value) {
  if (!node->has_parameter(name)) {
    node->declare_parameter(name, default_value);
  }
}

template<typename NodeT, typename DefaultT, typename DescriptorT>
void declare_parameter_if_not_declared(NodeT node, const std::string & name, DefaultT default_value, DescriptorT descriptor) {
  if (!node->has_parameter(name)) {
    node->declare_parameter(name, default_value, descriptor);
  }
}

template<typename T, typename NodeT>
T declare_or_get_parameter(NodeT node, const std::string & name, T default_value) {
  return stand_in::declare_or_get<T>(node, name, default_value);
}

template<typename NodeT>
std::string get_plugin_type_param(NodeT node, const std::string & name) {
  return stand_in::declare_or_get<std::string>(node, name + ".plugin", rclcpp::PARAMETER_STRING);
}

class LifecycleNode : public rclcpp_lifecycle::LifecycleNode {
public:
  LifecycleNode(
    const std::string & name, const std::string & ns = "",
    const rclcpp::NodeOptions & options = rclcpp::NodeOptions())
  : rclcpp_lifecycle::LifecycleNode(name, ns, options)
  {
    // Only some releases declare these, so the node's own code may do so too.
    if (stand_in::unknown()) {
      declare_parameter("bond_heartbeat_period", 0.1);
      declare_parameter("autostart_node", false);
    }

    bool autostarts = false;
    get_parameter("autostart_node", autostarts);
    if (autostarts) {
      create_wall_timer(0s, [this]() { configure(); });
    }
  }

  template<typename ... Rest>
  void add_parameter(const std::string & name, const rclcpp::ParameterValue & default_value, Rest... rest) {
    declare_parameter(name, default_value);
  }

  void createBond() { bond::Bond(std::string("bond"), get_name(), this); }
};

template<typename ActionT>
class SimpleActionServer {
public:
  template<typename NodeT, typename CallbackT, typename ... Rest>
  SimpleActionServer(NodeT node, const std::string & name, CallbackT execute, Rest... rest) {
    rclcpp_action::create_server<ActionT>(node, name, execute);
  }
};

}

namespace nav2 {

using nav2_util::declare_or_get_parameter;
using nav2_util::declare_parameter_if_not_declared;
using nav2_util::get_plugin_type_param;

namespace qos {

class StandardTopicQoS : public rclcpp::QoS {
public:
  StandardTopicQoS(int depth = 10) : rclcpp::QoS(depth) {}
};

class LatchedPublisherQoS : public rclcpp::QoS {
public:
  LatchedPublisherQoS(int depth = 1) : rclcpp::QoS(depth) { transient_local(); }
};

class LatchedSubscriptionQoS : public rclcpp::QoS {
public:
  LatchedSubscriptionQoS(int depth = 10) : rclcpp::QoS(depth) { transient_local(); }
};

class SensorDataQoS : public rclcpp::QoS {
public:
  SensorDataQoS(int depth = 10) : rclcpp::QoS(depth) { best_effort(); }
};

}

// The methods that make its endpoints are built in, since a plugin gets them from a host that is not read.
class LifecycleNode : public nav2_util::LifecycleNode {
public:
  LifecycleNode(
    const std::string & name, const std::string & ns,
    const rclcpp::NodeOptions & options = rclcpp::NodeOptions())
  : nav2_util::LifecycleNode(name, ns, options)
  {
    // Its helpers declare these when they are first used.
    if (stand_in::unknown()) {
      declare_parameter("allow_parameter_qos_overrides", true);
      declare_parameter("introspection_mode", "disabled");
      declare_parameter("strict_param_loading", false);
      declare_parameter("warn_on_missing_params", false);
    }
  }

  LifecycleNode(const std::string & name, const rclcpp::NodeOptions & options = rclcpp::NodeOptions())
  : nav2::LifecycleNode(name, "", options) {}
};

}
