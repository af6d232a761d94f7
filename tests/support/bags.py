"""Writes bags with `rosbags`, which shares no code with Roswright."""

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

TYPES = get_typestore(Stores.ROS2_JAZZY)

# rmw's infinite duration.
NEVER = QosTime(9223372036, 854775807)
BEST_EFFORT = Qos(
    QosHistory.KEEP_LAST,
    5,
    QosReliability.BEST_EFFORT,
    QosDurability.VOLATILE,
    NEVER,
    NEVER,
    QosLiveliness.AUTOMATIC,
    NEVER,
    False,
)

# The header of little-endian CDR, and six doubles.
TWIST = b"\0\1\0\0" + bytes(48)


def write_bag(path, storage, messages, topics=("/cmd_vel",), compression=None, version=9, **overrides):
    """Each topic gets `messages` twists, at 50 Hz. The overrides are arguments of `add_connection`."""
    writer = Writer(path, version=version, storage_plugin=StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)

    details = {"typestore": TYPES, "offered_qos_profiles": [BEST_EFFORT]} | overrides

    with writer:
        connections = [writer.add_connection(topic, "geometry_msgs/msg/Twist", **details) for topic in topics]
        for index in range(messages):
            for connection in connections:
                writer.write(connection, 10**18 + index * 20_000_000, TWIST)
    return path
