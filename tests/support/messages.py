"""A message of each common type with a value in every field. As a program, a node that checks and answers each."""

import contextlib
import importlib
import itertools
import json

import rclpy
from rosidl_parser import definition

PACKAGES = [
    "builtin_interfaces",
    "diagnostic_msgs",
    "geometry_msgs",
    "nav_msgs",
    "sensor_msgs",
    "shape_msgs",
    "std_msgs",
    "stereo_msgs",
    "test_msgs",
    "trajectory_msgs",
    "visualization_msgs",
    "actionlib_msgs",
]


def example_value(slot, counter):
    """Each scalar takes the counter's next number, so that two swapped fields show."""
    if isinstance(slot, definition.AbstractNestedType):
        # An array has its size. A sequence gets two items, if its bound allows.
        length = getattr(slot, "size", min(2, getattr(slot, "maximum_size", 2)))
        return [example_value(slot.value_type, counter) for _ in range(length)]

    if isinstance(slot, definition.NamespacedType):
        message_type = getattr(importlib.import_module(".".join(slot.namespaces)), slot.name)
        return example_message(message_type, counter)

    number = next(counter) % 100
    if isinstance(slot, definition.AbstractWString):
        return f"é{number}ハ"
    if isinstance(slot, definition.AbstractGenericString):
        return f"é{number}"

    # The 64-bit integers are too large for a double, and the fractions are exact in binary.
    by_type = {
        "uint64": 2**64 - 1 - number,
        "int64": number - 2**63,
        "int8": -number,
        "octet": bytes([number]),
        "boolean": number % 3 > 0,
        "float": number / 4,
        "double": -number / 8,
    }
    return by_type.get(slot.typename, number)


def example_message(message_type, counter):
    slots = zip(message_type.get_fields_and_field_types(), message_type.SLOT_TYPES)
    return message_type(**{name: example_value(slot, counter) for name, slot in slots})


def examples():
    """The name of each type, with its message. The order is the same in every process."""
    for package in PACKAGES:
        for name, message_type in sorted(vars(importlib.import_module(f"{package}.msg")).items()):
            if hasattr(message_type, "SLOT_TYPES"):
                yield f"{package}/{name}", example_message(message_type, itertools.count(1))


def literal(value):
    """A message, or a field's value, as a model writes it."""
    if hasattr(value, "SLOT_TYPES"):
        fields = [f"{name}: {literal(getattr(value, name))}" for name in value.get_fields_and_field_types()]
        return "{ " + ", ".join(fields) + " }"

    if isinstance(value, bytes):
        return str(value[0])

    # rclpy holds numbers in `array` and NumPy arrays.
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    return json.dumps(value, ensure_ascii=False)


def echo_if_equal(publisher, expected):
    def on_message(heard):
        assert literal(heard) == literal(expected), (heard, expected)
        publisher.publish(expected)

    return on_message


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("echo")
    for number, (_, message) in enumerate(examples()):
        publisher = node.create_publisher(type(message), f"out_{number}", 1)
        node.create_subscription(type(message), f"in_{number}", echo_if_equal(publisher, message), 1)

    with contextlib.suppress(KeyboardInterrupt):
        rclpy.spin(node)
