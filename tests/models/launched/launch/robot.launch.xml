<launch>
  <arg name="robot" default="chair"><choice value="chair"/><choice value="rover"/></arg>
  <arg name="fast" default="false"/>
  <let name="speed" value="$(if $(var fast) 2.0 0.5)"/>
  <set_env name="COLOUR" value="dark red"/>
  <group>
    <push_ros_namespace namespace="$(var robot)"/>
    <set_parameter name="use_sim_time" value="$(not $(var fast))"/>
    <set_remap from="/tf" to="tf"/>
    <node pkg="drivers" exec="base_node" name="base" args="--verbose --ros-args -p from_args:=[1,2] -r odom:=wheel/odom">
      <param from="$(find-pkg-share launched)/config/templated.yaml" allow_substs="true"/>
      <param name="speed" value="$(var speed)"/>
      <param name="colour" value="$(env COLOUR)"/>
      <param name="fallback" value="$(env NOT_SET_ANYWHERE 'two words')"/>
      <param name="text" value="007" type="str"/>
      <param name="quoted" value="'$(var speed)'"/>
      <param name="empty" value=""/>
      <param name="exponent" value="1e3"/>
      <param name="list" value="[1, 2.5]" type="str"/>
      <param name="ids" value="1, 2, 3" value-sep=", "/>
      <param name="gains" value="[$(var speed), 1.5]"/>
      <param name="pid"><param name="p" value="1.0"/><param name="inner"><param name="on" value="yes"/></param></param>
      <param name="is_rover" value="$(eval &quot;'$(var robot)' == 'rover'&quot;)"/>
      <remap from="cmd_vel" to="/cmd"/>
      <remap from="/tf" to="/ignored"/>
    </node>
    <include file="$(dirname)/sensors.launch.xml"><arg name="side" value="left"/></include>
    <node_container pkg="rclcpp_components" exec="component_container" name="box" namespace="">
      <composable_node pkg="filters" plugin="filters::Median" name="filter">
        <param from="$(find-pkg-share launched)/config/common.yaml"/>
        <remap from="input" to="left/scan"/>
        <extra_arg name="use_intra_process_comms" value="true"/>
      </composable_node>
    </node_container>
  </group>
  <load_composable_node target="/$(var robot)/box" if="$(equals $(var robot) rover)">
    <composable_node pkg="filters" plugin="filters::Mean" name="mean" namespace="extra"/>
  </load_composable_node>
  <node pkg="tools" exec="logger" unless="$(and $(var fast) true)"/>
  <timer period="0.1"><node pkg="tools" exec="late" name="late"><param name="side" value="$(var side none)"/></node></timer>
</launch>
