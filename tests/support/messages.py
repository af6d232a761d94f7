"""A message of each common type with a value in every field. As a program, a node that checks and answers each."""

import contextlib
import importlib
import itertools
import json

import rclpy
from rosidl_parser import definition

PACKAGES = "builtin_interfaces diagnostic_msgs geometry_msgs nav_msgs sensor_msgs shape_msgs std_msgs stereo_msgs "
PACKAGES += "test_msgs trajectory_msgs visualization_msgs actionlib_msgs"


def value(kind, count):
    if isinstance(kind, definition.AbstractNestedType):
        return [
            value(kind.value_type, count)
            for _ in range(getattr(kind, "size", min(2, getattr(kind, "maximum_size", 2))))
        ]
    if isinstance(kind, definition.NamespacedType):
        return filled(getattr(importlib.import_module(".".join(kind.namespaces)), kind.name), count)
    number = next(count) % 100
    if isinstance(kind, definition.AbstractGenericString):
        return f"é{number}" + "ハ" * isinstance(kind, definition.AbstractWString)
    extremes = {"uint64": 2**64 - 1 - number, "int64": number - 2**63, "int8": -number, "octet": bytes([number])}
    return (extremes | {"boolean": number % 3 > 0, "float": number / 4, "double": -number / 8}).get(
        kind.typename, number
    )


def filled(kind, count):
    return kind(**{name: value(own, count) for name, own in zip(kind.get_fields_and_field_types(), kind.SLOT_TYPES)})


def examples():
    for package in PACKAGES.split():
        for name, kind in sorted(vars(importlib.import_module(f"{package}.msg")).items()):
            if hasattr(kind, "SLOT_TYPES"):
                yield f"{package}/{name}", filled(kind, itertools.count(1))


def literal(own):
    if hasattr(own, "SLOT_TYPES"):
        return (
            "{ "
            + ", ".join(f"{name}: {literal(getattr(own, name))}" for name in own.get_fields_and_field_types())
            + " }"
        )
    if isinstance(own, bytes):
        return str(own[0])
    own = own.tolist() if hasattr(own, "tolist") else own
    return f"[{', '.join(map(literal, own))}]" if isinstance(own, list) else json.dumps(own, ensure_ascii=False)


def answer(publisher, message):
    def check(heard):
        assert literal(heard) == literal(message), (heard, message)
        publisher.publish(message)

    return check


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("echo")
    for number, (_, message) in enumerate(examples()):
        publisher = node.create_publisher(type(message), f"out_{number}", 1)
        node.create_subscription(type(message), f"in_{number}", answer(publisher, message), 1)
    with contextlib.suppress(KeyboardInterrupt):
        rclpy.spin(node)
