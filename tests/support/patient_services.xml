<?xml version="1.0" encoding="UTF-8"?>
<!--
  rmw_fastrtps drops a reply if the server has not discovered the client's reader within max_blocking_time,
  which is 100 ms by default. On a busy machine that loses the first reply to a new client.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="service">
    <qos>
      <reliability>
        <kind>RELIABLE</kind>
        <max_blocking_time><sec>20</sec></max_blocking_time>
      </reliability>
    </qos>
  </data_writer>
</profiles>
