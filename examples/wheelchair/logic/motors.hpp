#pragma once

#include "wheelchair/generated/motors_base.hpp"

namespace wheelchair
{

/// Simulated motors, whose wheels reach each commanded velocity at once.
class Motors : public generated::MotorsBase
{
public:
  using MotorsBase::MotorsBase;

protected:
  void on_cmd_vel(const geometry_msgs::msg::Twist & message) override;
  void on_measured(const geometry_msgs::msg::Twist & item) override;
  void open_controller() override;
  void poll_controller() override;

private:
  // Only the device's thread touches these.
  geometry_msgs::msg::Twist velocity_;
  int64_t polls_without_command_{0};
};

}  // namespace wheelchair
