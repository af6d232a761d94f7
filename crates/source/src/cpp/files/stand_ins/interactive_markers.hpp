// The server of interactive markers, whose endpoints are under the name that it is given.
namespace interactive_markers {

class InteractiveMarkerServer {
public:
  // A node follows the name, or else its interfaces. Profiles may come after those.
  template<typename NodeT, typename ... Rest>
  InteractiveMarkerServer(const std::string & name, NodeT node, Rest... rest) {
    auto qos = stand_in::unknown();
    rclcpp::create_publisher<visualization_msgs::msg::InteractiveMarkerUpdate>(node, name + "/update", qos);
    rclcpp::create_subscription<visualization_msgs::msg::InteractiveMarkerFeedback>(node, name + "/feedback", qos);
    rclcpp::create_service<visualization_msgs::srv::GetInteractiveMarkers>(node, name + "/get_interactive_markers");
  }
};

}
