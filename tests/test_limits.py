"""Each stated limit on input is refused by name, under a cap on memory."""

import re
import resource
import struct
import subprocess

import pytest
from support.tool import BINARY

MAX_MEMORY_BYTES = 1 << 30
NODE = "node N { publish a: std_msgs/Empty }\n"
LAUNCH = """from launch import LaunchDescription
from launch_ros.actions import Node
def generate_launch_description():
    return LaunchDescription(%s)
"""


def many(pattern, count, between="\n"):
    """Repeats the pattern, with its number as `{0}` and the next one as `{1}`."""
    return between.join(pattern.format(number, number + 1) for number in range(count))


def with_parameters(yaml):
    return {"a.rw": NODE + 'system S { instance n: N { param_files: ["p.yaml"] } }', "p.yaml": yaml}


def aadl(levels, width):
    """Nested systems, each of which holds `width` of the next."""
    members = " ".join(f"c{number}: system s{{1}}.i;" for number in range(width))
    level = f"system s{{0}} end s{{0}}; system implementation s{{0}}.i subcomponents {members} end s{{0}}.i;"
    last = f"system s{levels} end s{levels}; system implementation s{levels}.i end s{levels}.i;"
    return {"a.aadl": f"package p public\n{many(level, levels)}\n{last}\nend p;"}


# For each limit: what makes files that pass it, and words of the message. The first file is the one to check.
CASES = {
    "text": (lambda: {"a.rw": " " * (65 << 20)}, "64 MiB"),
    "model nesting": (lambda: {"a.rw": "node N {" * 100_000}, "128"),
    "yaml nesting": (lambda: with_parameters("- " * 100_000 + "1"), "64"),
    "yaml values": (
        lambda: with_parameters("a0: &a0 [1]\n" + many("a{1}: &a{1} [*a{0}, *a{0}, *a{0}]", 30)),
        "2000000",
    ),
    "xml nesting": (lambda: {"a.launch.xml": f"<launch>{'<group>' * 100_000}{'</group>' * 100_000}</launch>"}, "128"),
    "aadl nesting": (
        lambda: {"a.aadl": f"package p public system s properties a => {'(' * 100_000}; end s; end p;"},
        "64",
    ),
    "aadl levels": (lambda: aadl(100, 1), "32"),
    "aadl elements": (lambda: aadl(12, 10), "1000000"),
    "launch steps": (lambda: {"a.launch.py": "while True:\n    pass"}, "5000000"),
    "launch nodes": (
        lambda: {"a.launch.py": LAUNCH % "[Node(package='p', executable='e') for _ in range(30000)]"},
        "20000",
    ),
    "launch includes": (
        lambda: {
            f"{n}.launch.xml": f'<launch><include file="$(dirname)/{n + 1}.launch.xml"/></launch>' for n in range(99)
        },
        "64",
    ),
    "launch text": (lambda: {"a.launch.py": "a = 1\n" * 200_000}, "1 MiB"),
    "instances": (
        lambda: {"a.rw": NODE + "system A { instance n[1000]: N }\nsystem S { instance a[100000]: A }"},
        "200000",
    ),
    "subsystems": (lambda: {"a.rw": many("system S{0} {{ instance a: S{1} }}", 100) + "\nsystem S100"}, "32"),
    "endpoints": (
        lambda: {
            "a.rw": f"node N {{ {many('publish a{0}: std_msgs/Empty', 999)} }}\nsystem S {{ instance n[99999]: N }}"
        },
        "4000000",
    ),
    "parameters": (
        lambda: {
            "a.rw": f"node N {{ param a: int64[] }}\nsystem S {{ instance n[99999]: N {{ params: {{ a: {[1] * 999} }} }} }}"
        },
        "4000000",
    ),
    "comparisons": (lambda: {"a.rw": f"requirement r {{ {many('rate > {0} Hz', 65, ' || ')} }}"}, "64"),
    "modes": (lambda: {"a.rw": f"system S {{ modes {{ initial: m0, {many('mode m{0}', 65)} }} }}"}, "64"),
    "rows": (
        lambda: {"a.rw": f'bench B {{ start n: "true", {many("vary a{0}: 1 .. 1000", 5)}, phase p {{ sleep 1 s }} }}'},
        "10000",
    ),
    "mcap record": (
        lambda: {"a.mcap": b"\x89MCAP0\r\n" + struct.pack("<BQ", 1, 1 << 40) + bytes(100)},
        "exceeds limit",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_limit_is_refused(tmp_path, name):
    make_files, limit = CASES[name]
    files = make_files()
    for file, content in files.items():
        (tmp_path / file).write_bytes(content if isinstance(content, bytes) else content.encode())

    done = subprocess.run(
        [BINARY, "check", next(iter(files))],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES)),
    )

    headlines = [
        line for line in (done.stdout + done.stderr).splitlines() if line.startswith(("error", "warning", "note"))
    ]
    assert done.returncode in (0, 1, 2), headlines[:3]
    assert re.search(rf"\b{limit}\b", "\n".join(headlines).replace(",", "")), headlines[:3]
