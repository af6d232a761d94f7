#pragma once

#include "wheelchair/generated/follower_base.hpp"

namespace wheelchair
{

/// Slows the wheelchair down as it nears an obstacle.
class Follower : public generated::FollowerBase
{
public:
  using FollowerBase::FollowerBase;

protected:
  void on_scan(const sensor_msgs::msg::LaserScan & message) override;
  void on_wanted(const geometry_msgs::msg::Twist & message) override;
};

}  // namespace wheelchair
