launch:
  - arg: { name: robot, default: chair }
  - arg: { name: fast, default: "false" }
  - group:
      - push_ros_namespace: { namespace: $(var robot) }
      - node:
          pkg: drivers
          exec: base_node
          name: base
          param:
            - from: $(dirname)/../config/common.yaml
            - { name: speed, value: 1.5 }
            - { name: text, value: "1.5" }
            - { name: fast, value: $(var fast) }
            - { name: ids, value: [1, 2] }
            - name: pid
              param: [{ name: p, value: 2 }]
          remap: [{ from: cmd_vel, to: ~/cmd }]
  - group:
      if: $(var fast)
      children:
        - node: { pkg: tools, exec: booster, name: booster }
  - include:
      file: $(find-pkg-share launched)/launch/sensors.launch.xml
      arg: [{ name: side, value: right }, { name: rate, value: "7" }]
  - node: { pkg: tools, exec: logger, namespace: $(var side) }
