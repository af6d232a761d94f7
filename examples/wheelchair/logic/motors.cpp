#include "wheelchair/motors.hpp"

namespace wheelchair
{

// The wheels stop if commands cease for longer than this.
constexpr int64_t max_polls_without_command = 15;

void Motors::on_cmd_vel(const geometry_msgs::msg::Twist & message)
{
  controller_device().set_point.put(message);
}

void Motors::on_measured(const geometry_msgs::msg::Twist & item)
{
  publish_velocity(item);
}

void Motors::open_controller()
{
  velocity_ = geometry_msgs::msg::Twist();
}

void Motors::poll_controller()
{
  if (const auto command = controller_device().set_point.take()) {
    velocity_ = *command;
    polls_without_command_ = 0;
  } else if (++polls_without_command_ > max_polls_without_command) {
    velocity_ = geometry_msgs::msg::Twist();
  }

  controller_device().measured.put(velocity_);
}

}  // namespace wheelchair
