import rclpy
from geometry_msgs.msg import Twist
from rclpy.executors import SingleThreadedExecutor

rclpy.init()
node = rclpy.create_node("relay")
output = node.create_publisher(Twist, "output", 10)
node.create_subscription(Twist, "input", output.publish, 10)
executor = SingleThreadedExecutor()
executor.add_node(node)
executor.spin()
