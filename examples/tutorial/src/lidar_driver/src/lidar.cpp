// Publishes the scans of a simulated lidar, which sees a wall two metres away.

#include <chrono>
#include <cmath>
#include <memory>
#include <string>

#include <rclcpp/rclcpp.hpp>
#include <sensor_msgs/msg/laser_scan.hpp>

using namespace std::chrono_literals;
using sensor_msgs::msg::LaserScan;

class Lidar : public rclcpp::Node {
public:
  Lidar() : Node("lidar") {
    frame_id_ = declare_parameter<std::string>("frame_id", "laser");
    publisher_ = create_publisher<LaserScan>("scan", rclcpp::SensorDataQoS());
    timer_ = create_wall_timer(100ms, [this] { publish_scan(); });
  }

private:
  static constexpr int kBeamCount = 360;

  void publish_scan() {
    LaserScan scan;
    scan.header.stamp = now();
    scan.header.frame_id = frame_id_;
    scan.angle_increment = 2 * M_PI / kBeamCount;
    scan.angle_max = scan.angle_increment * (kBeamCount - 1);
    scan.range_min = 0.1F;
    scan.range_max = 12.0F;
    scan.ranges.assign(kBeamCount, 2.0F);

    publisher_->publish(scan);
  }

  std::string frame_id_;
  rclcpp::Publisher<LaserScan>::SharedPtr publisher_;
  rclcpp::TimerBase::SharedPtr timer_;
};

int main(int argc, char** argv) {
  rclcpp::init(argc, argv);
  rclcpp::spin(std::make_shared<Lidar>());
  rclcpp::shutdown();
  return 0;
}
