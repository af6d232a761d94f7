"""Names, namespaces and remapping, against rcl."""

import itertools
import json

import pytest
import rclpy
from rclpy.exceptions import InvalidTopicNameException
from std_msgs.msg import Empty
from support.tool import as_json, roswright

NAMES = ["a", "/a", "a/b", "~", "~/a", "{node}/a", "{ns}/a", "{namespace}", "_hidden/a1", "x" * 240]
MALFORMED = ["", "/", "a/", "a//b", "1a", "a/1", "a-b", "a b", "~ab", "a/~", "{other}", "{node", "é", "x" * 250]
REMAPS = [{}, {"a": "b"}, {"/ns/deep/a": "~/b", "a": "c"}, {"~/a": "/b", "/b": "/c"}, {"a/b": "c/d"}]


def write_model(folder, names, namespace, remaps):
    ports = "\n".join(
        f"publish p{n}: std_msgs/Empty {{ name: {json.dumps(name, ensure_ascii=False)} }}"
        for n, name in enumerate(names)
    )

    path = folder / "names.rw"
    path.write_text(
        f'node N {{ {ports} }}\nsystem S {{ instance n: N {{ namespace: "{namespace}", remap: {json.dumps(remaps)} }} }}'
    )
    return path


@pytest.mark.parametrize(("namespace", "remaps"), list(itertools.product(["ns", "/ns/deep"], REMAPS)))
def test_names_resolve_as_in_rcl(ros, tmp_path, namespace, remaps):
    # In the longer namespace, the longest name would pass the limit on length.
    names = NAMES[:-1] if "deep" in namespace else NAMES

    rules = [word for pair in remaps.items() for word in ("-r", ":=".join(pair))]
    node = rclpy.create_node("n", context=ros.context, namespace=namespace, cli_args=["--ros-args", *rules])
    expected = sorted(node.create_publisher(Empty, name, 1).topic_name for name in names)
    node.destroy_node()

    topics = as_json("graph", write_model(tmp_path, names, namespace, remaps))["topics"]
    assert [topic["name"] for topic in topics for _ in topic["publishers"]] == expected


def test_what_rcl_refuses_is_refused(ros, tmp_path):
    for name in MALFORMED:
        with pytest.raises((InvalidTopicNameException, ValueError, RuntimeError)):
            ros.node.create_publisher(Empty, name, 1)
        assert "error[invalid-name]" in roswright("check", write_model(tmp_path, [name], "/", {}), status=1).stdout, (
            name
        )
