rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 4250391325
  starting_time:
    nanoseconds_since_epoch: 1797799046620945966
  message_count: 42
  topics_with_message_count:
    - topic_metadata:
        name: "/roswright/graph"
        type: "std_msgs/msg/String"
        serialization_format: "cdr"
        offered_qos_profiles: "- reliability: 1\n  durability: 2\n  history: 1\n  depth: 10\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false\n"
        type_description_hash: ""
      message_count: 1
    - topic_metadata:
        name: "/roswright/metrics"
        type: "std_msgs/msg/String"
        serialization_format: "cdr"
        offered_qos_profiles: "- reliability: 1\n  durability: 2\n  history: 1\n  depth: 10\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false\n"
        type_description_hash: ""
      message_count: 17
    - topic_metadata:
        name: "/roswright/arrivals"
        type: "std_msgs/msg/Int64MultiArray"
        serialization_format: "cdr"
        offered_qos_profiles: "- reliability: 1\n  durability: 2\n  history: 1\n  depth: 10\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false\n"
        type_description_hash: ""
      message_count: 24
  compression_format: ""
  compression_mode: ""
  relative_file_paths:
    - recording_0.mcap
  files:
    - path: recording_0.mcap
      duration:
        nanoseconds: 4250391325
      starting_time:
        nanoseconds_since_epoch: 1797799046620945966
      message_count: 42
  custom_data: ~
  ros_distro: ""
