<?xml version="1.0"?>
<package format="3">
  <name>guard</name>
  <version>0.1.0</version>
  <description>Stops the robot before obstacles.</description>
  <maintainer email="roswright@example.org">Roswright</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
