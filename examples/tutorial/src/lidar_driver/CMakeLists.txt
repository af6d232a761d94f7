cmake_minimum_required(VERSION 3.8)
project(lidar_driver)

find_package(ament_cmake REQUIRED)
find_package(rclcpp REQUIRED)
find_package(sensor_msgs REQUIRED)

add_executable(lidar src/lidar.cpp)
target_compile_features(lidar PRIVATE cxx_std_17)
target_link_libraries(lidar rclcpp::rclcpp ${sensor_msgs_TARGETS})

install(TARGETS lidar DESTINATION lib/${PROJECT_NAME})

ament_package()
