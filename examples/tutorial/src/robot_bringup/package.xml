<?xml version="1.0"?>
<package format="3">
  <name>robot_bringup</name>
  <version>0.1.0</version>
  <description>Starts the lidar and the guard.</description>
  <maintainer email="roswright@example.org">Roswright</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <exec_depend>guard</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>launch_xml</exec_depend>
  <exec_depend>lidar_driver</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
