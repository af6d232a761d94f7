rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 3000686529
  starting_time:
    nanoseconds_since_epoch: 1797799041599179175
  message_count: 43
  topics_with_message_count:
    - topic_metadata:
        name: "/roswright/graph"
        type: "std_msgs/msg/String"
        serialization_format: "cdr"
        offered_qos_profiles: "- reliability: 1\n  durability: 2\n  history: 1\n  depth: 10\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false\n"
        type_description_hash: ""
      message_count: 1
    - topic_metadata:
        name: "/chatter"
        type: "std_msgs/msg/String"
        serialization_format: "cdr"
        offered_qos_profiles: "- reliability: 1\n  durability: 2\n  history: 3\n  depth: 0\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false\n"
        type_description_hash: "RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18"
      message_count: 30
    - topic_metadata:
        name: "/rosout"
        type: "rcl_interfaces/msg/Log"
        serialization_format: "cdr"
        offered_qos_profiles: "- reliability: 1\n  durability: 1\n  history: 3\n  depth: 0\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 10, nsec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false\n"
        type_description_hash: "RIHS01_e28ce254ca8abc06abf92773b74602cdbf116ed34fbaf294fb9f81da9f318eac"
      message_count: 0
    - topic_metadata:
        name: "/roswright/arrivals"
        type: "std_msgs/msg/Int64MultiArray"
        serialization_format: "cdr"
        offered_qos_profiles: "- reliability: 1\n  durability: 2\n  history: 1\n  depth: 10\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false\n"
        type_description_hash: ""
      message_count: 9
    - topic_metadata:
        name: "/roswright/metrics"
        type: "std_msgs/msg/String"
        serialization_format: "cdr"
        offered_qos_profiles: "- reliability: 1\n  durability: 2\n  history: 1\n  depth: 10\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false\n"
        type_description_hash: ""
      message_count: 3
  compression_format: ""
  compression_mode: ""
  relative_file_paths:
    - recording_0.mcap
  files:
    - path: recording_0.mcap
      duration:
        nanoseconds: 3000686529
      starting_time:
        nanoseconds_since_epoch: 1797799041599179175
      message_count: 43
  custom_data: ~
  ros_distro: ""
