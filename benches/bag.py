"""Rates and sizes of a million small messages, by Roswright and by `rosbags`."""

import sys
import tempfile
from pathlib import Path

from measure import ROSWRIGHT, once, side_by_side
from support.bags import write_bag

TOPICS = [f"/topic_{index}" for index in range(10)]
WITH_ROSBAGS = """
import sys
from rosbags.rosbag2 import Reader
with Reader(sys.argv[1]) as reader:
    topics = {connection.id: [0, 0, None, 0] for connection in reader.connections}
    for connection, time, data in reader.messages():
        topic = topics[connection.id]
        topic[0] += 1
        topic[1] += len(data)
        topic[2] = topic[2] or time
        topic[3] = time
print([(1e9 * (count - 1) / (last - first), size / count) for count, size, first, last in topics.values()])
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for storage in ["mcap", "sqlite3"]:
            bag = write_bag(Path(folder, storage), storage, 100_000, TOPICS)
            commands = [[ROSWRIGHT, "graph", bag, "--format", "json"], [sys.executable, "-c", WITH_ROSBAGS, bag]]
            ours, theirs = side_by_side(commands, rounds=5)

            # The memory should not grow with the bag.
            small_bag = write_bag(Path(folder, f"small_{storage}"), storage, 10_000, TOPICS)
            tenth = once([ROSWRIGHT, "graph", small_bag])

            print(
                f"{storage}: {ours.seconds * 1000:.0f} ms against {theirs.seconds * 1000:.0f} ms: "
                f"{theirs.seconds / ours.seconds:.1f} times as fast (target: 10); "
                f"{ours.megabytes:.0f} MB, and {tenth.megabytes:.0f} MB for a tenth of the messages"
            )


if __name__ == "__main__":
    main()
