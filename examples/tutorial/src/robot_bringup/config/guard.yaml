guard:
  ros__parameters:
    stop_distance: 1
