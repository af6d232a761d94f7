<?xml version="1.0"?>
<robot name="cart" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="prefix" default=""/>
  <xacro:property name="radius" value="${0.1 * 2}"/>
  <xacro:property name="sides" value="${xacro.dotify(dict(left=1, right=-1))}"/>
  <xacro:property name="shape"><cylinder radius="${radius}" length="${'%.2g' % pi}"/></xacro:property>
  <xacro:include filename="extra.xacro" ns="extra" optional="true"/>

  <!-- One wheel. -->
  <xacro:macro name="wheel" params="name side:=^|1 *origin">
    <link name="$(arg prefix)${name}">
      <visual><geometry><xacro:insert_block name="shape"/></geometry></visual>
    </link>
    <joint name="${name}_joint">
      <xacro:attribute name="type" value="${'continuous' if side > 0 else 'revolute'}"/>
      <xacro:element xacro:name="parent" link="base"/>
      <child link="$(arg prefix)${name}"/>
      <xacro:insert_block name="origin"/>
      <xacro:unless value="${side > 0}"><limit effort="1" velocity="$(eval 1 + 1)"/></xacro:unless>
    </joint>
  </xacro:macro>

  <link name="base"/>
  <xacro:wheel name="left"><origin xyz="0 ${sides.left} 0"/></xacro:wheel>
  <xacro:call macro="wheel" name="right" side="-1"><origin rpy="0 0 ${radians(180)}"/></xacro:call>

  <ros2_control name="drive" type="system">
    <hardware><plugin>cart/Drive</plugin><param name="port"><![CDATA[a&b]]>$(optenv PORT 1)</param></hardware>
    <joint name="left_joint"><command_interface name="velocity"/></joint>
  </ros2_control>
  <xacro:if value="$(env SIM)"><gazebo>$(find cart)</gazebo></xacro:if>
</robot>
