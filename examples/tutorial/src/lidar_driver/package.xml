<?xml version="1.0"?>
<package format="3">
  <name>lidar_driver</name>
  <version>0.1.0</version>
  <description>Publishes the scans of a simulated lidar.</description>
  <maintainer email="roswright@example.org">Roswright</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <depend>rclcpp</depend>
  <depend>sensor_msgs</depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
