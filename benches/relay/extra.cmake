add_executable(plain ${CMAKE_CURRENT_LIST_DIR}/plain.cpp)
target_link_libraries(plain rclcpp::rclcpp ${geometry_msgs_TARGETS})
install(TARGETS plain DESTINATION lib/${PROJECT_NAME})
