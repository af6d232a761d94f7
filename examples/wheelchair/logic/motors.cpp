#include "wheelchair/motors.hpp"

namespace wheelchair
{

constexpr int64_t polls_to_stop = 15;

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
  wheels_ = geometry_msgs::msg::Twist();
}

void Motors::poll_controller()
{
  if (const auto command = controller_device().set_point.take()) {
    wheels_ = *command;
    polls_without_command_ = 0;
  } else if (++polls_without_command_ > polls_to_stop) {
    wheels_ = geometry_msgs::msg::Twist();
  }
  controller_device().measured.put(wheels_);
}

}  // namespace wheelchair
