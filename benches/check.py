"""How `check`, with all rules, grows from 1,000 nodes to 10,000. Each node has ten endpoints."""

import tempfile
from pathlib import Path

from measure import ROSWRIGHT, side_by_side

GROUP_SIZE = 50


def node(index: int, one_topic: bool) -> str:
    """Each node has a type of its own, and feeds the next one in its group. With `one_topic`, all share `/all`."""
    first = index - index % GROUP_SIZE
    previous = first + (index - 1) % GROUP_SIZE
    # In a chain, `o0` answers `i0`. The first node of a group starts the chain from its timer.
    is_relay = index != first and not one_topic

    lines = [f"node N{index} {{", "param gain: float64 = 0.5 { range: 0.0 .. 1.0 }"]
    for port in range(5):
        output = "/all" if one_topic else f"/n{index}/t{port}"
        source = "/all" if one_topic else f"/n{previous}/t{port}"
        reaction = ", publishes: o0" if port == 0 and is_relay else ""
        lines.append(f'publish o{port}: geometry_msgs/Twist {{ name: "{output}", qos: {{ depth: {port + 1} }} }}')
        lines.append(f'subscribe i{port}: geometry_msgs/Twist {{ name: "{source}", cost: 1 us{reaction} }}')

    timed = "o1, o2, o3, o4" if is_relay else "o0, o1, o2, o3, o4"
    return "\n".join([*lines, f"timer tick {{ period: 1 s, publishes: [{timed}], cost: 1 us }}", "}"])


def model(nodes: int, one_topic: bool) -> str:
    """The nodes alternate between two hosts, which are large enough for no budget to be exceeded."""
    lines = ["system Large {", "host a { cores: 4096 }, host b { cores: 4096 }"]
    lines.append("link ab { between: [a, b], bandwidth: 1000000 Gbit/s, delay: 1 ms }")
    lines += [f"instance n{i}: N{i} {{ on: {'ab'[i % 2]}, params: {{ gain: 0.25 }} }}" for i in range(nodes)]

    for first in range(0, GROUP_SIZE if one_topic else nodes, GROUP_SIZE):
        lines.append(f"path p{first} {{ from: n{first}.o0, to: n{first + 10}.i0, delay < 60 s }}")
        if not one_topic:
            lines.append(f'topic "/n{first + 1}/t0" {{ writers: single, through: n{first + 1} }}')

    return "\n".join([*lines, "}", *(node(index, one_topic) for index in range(nodes))])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for shape, one_topic in [("chains", False), ("one topic", True)]:
            files = {nodes: Path(folder, f"{nodes}.rw") for nodes in (1_000, 10_000)}
            for nodes, file in files.items():
                file.write_text(model(nodes, one_topic))

            small, large = side_by_side([[ROSWRIGHT, "check", file] for file in files.values()], rounds=21)
            print(
                f"{shape}: {small.seconds * 1000:.0f} ms and {small.megabytes:.0f} MB, "
                f"then {large.seconds * 1000:.0f} ms and {large.megabytes:.0f} MB: "
                f"{large.seconds / small.seconds:.1f} times the time, "
                f"{large.megabytes / small.megabytes:.1f} times the memory (target: 12)"
            )


if __name__ == "__main__":
    main()
