#include "geometry/fusion.hpp"

namespace geometry
{

using geometry_msgs::msg::PointStamped;

void Fusion::prepare() {}
void Fusion::tear_down() {}
generated::Recovery Fusion::on_error(const std::exception &) {return generated::Recovery::shut_down;}

void Fusion::on_pair(const PointStamped & left, const PointStamped & right)
{
  geometry_msgs::msg::Transform transform;
  transform.translation.x = left.point.x;
  broadcast_mount(transform);
  transform.translation.x = right.point.x;
  broadcast_tool(transform);
}

void Fusion::on_exact(const PointStamped & point, const sensor_msgs::msg::Range &) {publish_matched(point);}

void Fusion::on_report()
{
  if (const auto reach = lookup_reach()) {
    publish_position(reach->transform.translation);
  }
}

}  // namespace geometry
