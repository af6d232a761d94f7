<launch>
  <node pkg="lidar_driver" exec="lidar" name="lidar" namespace="front"/>
  <node pkg="guard" exec="obstacle_guard" name="guard">
    <param from="$(find-pkg-share robot_bringup)/config/guard.yaml"/>
    <remap from="scan" to="/front/scan"/>
  </node>
</launch>
