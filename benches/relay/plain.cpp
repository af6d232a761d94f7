#include "geometry_msgs/msg/twist.hpp"
#include "rclcpp/rclcpp.hpp"

int main(int argc, char ** argv)
{
  using geometry_msgs::msg::Twist;
  rclcpp::init(argc, argv);
  const auto node = std::make_shared<rclcpp::Node>("relay");
  const auto output = node->create_publisher<Twist>("output", 10);
  const auto input = node->create_subscription<Twist>("input", 10, [&](const Twist & message) {output->publish(message);});
  rclcpp::spin(node);
  rclcpp::shutdown();
}
