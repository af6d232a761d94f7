#!/usr/bin/env python
"""Stands for any launched program: it writes down what ROS makes of its arguments, and of each component."""

import contextlib
import itertools
import json
import os
import sys
from pathlib import Path

import rclpy
from composition_interfaces.srv import LoadNode
from rclpy.executors import ExternalShutdownException
from rclpy.parameter import parameter_value_to_python

COUNTER = itertools.count()
QUIET = {"start_parameter_services": False, "enable_rosout": False}


def write_report(node, program, parameters, rules, container=None):
    # `__node` and `__ns` show in the node's name.
    remapped = [rule.split(":=")[0] for rule in rules if not rule.startswith("__")]
    facts = {
        "name": node.get_fully_qualified_name(),
        "program": program,
        "container": container,
        "parameters": parameters,
        "remaps": {node.resolve_topic_name(name, only_expand=True): node.resolve_topic_name(name) for name in remapped},
    }

    # The rename keeps the test from reading half a file.
    path = Path(os.environ["ROS_HOME"], f"report-{os.getpid()}-{next(COUNTER)}")
    path.write_text(json.dumps(facts, default=list))
    path.rename(path.with_suffix(".json"))


def load_component(request, response):
    arguments = ["--ros-args", *(word for rule in request.remap_rules for word in ("-r", rule))]
    component = rclpy.create_node(
        request.node_name, namespace=request.node_namespace, cli_args=arguments, use_global_arguments=False, **QUIET
    )

    parameters = {given.name: parameter_value_to_python(given.value) for given in request.parameters}
    write_report(component, request.plugin_name, parameters, request.remap_rules, node.get_fully_qualified_name())

    response.success = True
    response.full_node_name = component.get_fully_qualified_name()
    component.destroy_node()
    return response


rclpy.init()
executable = Path(sys.argv[0]).name
node = rclpy.create_node(executable, **QUIET)

values = {name: parameter.value for name, parameter in node._parameter_overrides.items()}
write_report(node, executable, values, [rule for flag, rule in itertools.pairwise(sys.argv) if flag == "-r"])

if "container" in executable:
    node.create_service(LoadNode, "~/_container/load_node", load_component)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
