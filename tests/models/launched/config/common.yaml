/**:
  ros__parameters:
    rate: 10
    answer: y
    small: 1e-3
    quoted: "5"
    limits: { low: 0.5, high: 2.0 }
    joints: [left, right]
/rover/base:
  ros__parameters:
    rate: 20
    limits: { low: 0.25 }
rover:
  filter:
    ros__parameters:
      limits: { low: 0.75 }
/**/lidar:
  ros__parameters:
    frame: laser
