// The helpers by which Nav2's plugins declare parameters. Releases after Kilted have them in `nav2`.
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

}

namespace nav2 {

using nav2_util::declare_or_get_parameter;
using nav2_util::declare_parameter_if_not_declared;
using nav2_util::get_plugin_type_param;

}
