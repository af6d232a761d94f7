<launch>
  <arg name="side"/>
  <arg name="rate" default="5"/>
  <group>
    <push-ros-namespace namespace="$(var side)"/>
    <node pkg="drivers" exec="lidar_node" name="lidar">
      <param from="$(dirname)/../config/common.yaml"/>
      <param name="scan_rate" value="$(eval '2 * $(var rate)')"/>
      <remap from="~/scan" to="/scans/$(var side)"/>
    </node>
  </group>
</launch>
