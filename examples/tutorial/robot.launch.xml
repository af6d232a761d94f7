<launch>
  <node pkg="lidar_driver" exec="lidar" name="lidar" namespace="front"/>
  <node pkg="guard" exec="obstacle_guard" name="guard">
    <param from="$(dirname)/guard.yaml"/>
    <remap from="scan" to="/front/scan"/>
  </node>
</launch>
