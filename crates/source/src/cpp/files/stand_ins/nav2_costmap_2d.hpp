// The base classes of costmap layers and filters.
#include "nav2_util/node_utils.hpp"

namespace nav2_costmap_2d {

class Costmap2D {};

class Layer {
public:
  void initialize(const std::string & name, rclcpp_lifecycle::LifecycleNode::WeakPtr node) {
    name_ = name;
    node_ = node;
    onInitialize();
  }

  // Costmaps pass more, which says nothing of the node.
  void initialize(LayeredCostmap * costmap, std::string name, tf2_ros::Buffer * tf,
    rclcpp_lifecycle::LifecycleNode::WeakPtr node, rclcpp::CallbackGroup::SharedPtr group)
  {
    initialize(name, node);
  }

  virtual void onInitialize() {}

  template<typename DefaultT>
  void declareParameter(const std::string & name, DefaultT default_value) {
    nav2_util::declare_parameter_if_not_declared(node_, getFullName(name), default_value);
  }

  bool hasParameter(const std::string & name) { return node_->has_parameter(getFullName(name)); }
  std::string getFullName(const std::string & name) { return name_ + "." + name; }
  std::string getName() { return name_; }

protected:
  std::string name_;
  rclcpp_lifecycle::LifecycleNode::WeakPtr node_;
};

class CostmapLayer : public Layer {};

class CostmapFilter : public Layer {
public:
  virtual void onInitialize() {
    declareParameter("enabled", rclcpp::ParameterValue(true));
    declareParameter("filter_info_topic", rclcpp::PARAMETER_STRING);
    declareParameter("transform_tolerance", rclcpp::ParameterValue(0.1));

    filter_info_topic_ = node_->get_parameter(getFullName("filter_info_topic")).as_string();
    node_->create_service<std_srvs::srv::SetBool>(name_ + "/toggle_filter", nullptr);
  }

  virtual void activate() { initializeFilter(filter_info_topic_); }
  virtual void initializeFilter(const std::string & filter_info_topic) {}

protected:
  std::string filter_info_topic_;
};

}
