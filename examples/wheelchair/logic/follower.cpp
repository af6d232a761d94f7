#include "wheelchair/follower.hpp"

#include <algorithm>

namespace wheelchair
{

void Follower::on_scan(const sensor_msgs::msg::LaserScan & message)
{
  const auto & ranges = message.ranges;
  state().nearest = ranges.empty() ? 0.0 : *std::min_element(ranges.begin(), ranges.end());
}

void Follower::on_wanted(const geometry_msgs::msg::Twist & message)
{
  const double stop = params().stop_distance;
  const double slow = params().slow_distance;

  // Forward speed falls linearly, from full at `slow` to zero at `stop`.
  auto slowed = message;
  if (slowed.linear.x > 0) {
    const double fraction = (state().nearest - stop) / (slow - stop);
    slowed.linear.x *= std::clamp(fraction, 0.0, 1.0);
  }
  publish_slowed(slowed);
}

}  // namespace wheelchair
