"""Bags as a source, against public ones and those that `rosbags` writes."""

import json
import shutil
import sqlite3

import pytest
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from support.bags import TWIST, TYPES, write_bag
from support.tool import ROOT, as_json, roswright

PUBLIC = ROOT.parent / "shared/data/bags"
EXPECTED = sorted(PUBLIC.glob("*.expected.json"))
ABSENT = [pytest.param(None, marks=pytest.mark.skip(reason="../shared/data/bags is not there"))]
STORAGES = ["mcap", "sqlite3"]


def storage_file(bag):
    return next(path for path in bag.iterdir() if path.suffix in (".mcap", ".db3", ".zstd"))


def notes(*sources):
    findings = as_json("check", *sources)["diagnostics"]
    return [finding["message"] for finding in findings if finding["rule"] == "recording"]


def only_topic(bag):
    (topic,) = as_json("graph", bag)["topics"]
    return topic


def full_type(name):
    """Old bags leave out the `msg`."""
    return name if name.count("/") == 2 else name.replace("/", "/msg/")


def types_and_qos(topics):
    return [
        (topic["name"], topic["types"], sorted(json.dumps(publisher["qos"]) for publisher in topic["publishers"]))
        for topic in topics
    ]


@pytest.mark.parametrize("expected", EXPECTED or ABSENT, ids=lambda path: path and path.name.partition(".")[0])
def test_a_public_bag_gives_its_topics_and_imports_to_the_same_graph(expected, tmp_path):
    bag = expected.with_name(expected.name.partition(".")[0])
    topics = as_json("graph", bag)["topics"]
    wanted = {
        "/" + name.lstrip("/"): ([full_type(facts["type"])], facts["messages"])
        for name, facts in json.loads(expected.read_text()).items()
    }
    assert {topic["name"]: (topic["types"], topic["messages"]) for topic in topics} == wanted

    roswright("import", bag, "-o", tmp_path)
    assert types_and_qos(as_json("graph", tmp_path)["topics"]) == types_and_qos(topics)

    # An older bag's `Range` does differ from the sourced one.
    assert "model-drift" not in roswright("check", tmp_path, bag, "--allow", "type-version-skew").stdout


@pytest.mark.parametrize("version", [8, 9])
@pytest.mark.parametrize("compression", [None, "file", "message"])
@pytest.mark.parametrize("storage", STORAGES)
def test_rate_size_and_qos_are_measured(storage, compression, version, tmp_path):
    bag = write_bag(tmp_path / "bag", storage, 101, compression=compression, version=version)

    for source in [bag, storage_file(bag)]:
        topic = only_topic(source)
        (publisher,) = topic["publishers"]
        assert (topic["messages"], publisher["rate_hz"], publisher["size_bytes"]) == (101, 50, len(TWIST))
        assert (publisher["qos"]["reliability"], publisher["qos"]["depth"]) == ("best_effort", 5)
        assert notes(source) == []


@pytest.mark.parametrize("storage", STORAGES)
def test_a_recording_that_was_cut_off_is_read_as_far_as_it_goes(storage, tmp_path):
    bag = write_bag(tmp_path / "bag", storage, 100_000)
    file = storage_file(bag)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2 + 13])

    assert 30_000 < only_topic(bag)["messages"] < 70_000
    assert any("cut off" in note for note in notes(bag))
    assert any("metadata.yaml" in note for note in notes(bag))

    # A recorder that is killed writes no metadata.
    (bag / "metadata.yaml").unlink()
    assert 30_000 < only_topic(bag)["messages"] < 70_000


def test_messages_in_a_write_ahead_log_count_and_nothing_is_written(tmp_path):
    bag = write_bag(tmp_path / "bag", "sqlite3", 10)

    # A copy that is made while the database is open is what a crash leaves.
    recorder = sqlite3.connect(storage_file(bag))
    recorder.execute("PRAGMA journal_mode = WAL")
    recorder.execute("INSERT INTO messages (topic_id, timestamp, data) SELECT topic_id, timestamp, data FROM messages")
    recorder.commit()
    crashed = shutil.copytree(bag, tmp_path / "crashed")
    recorder.close()

    before = {path.name: path.read_bytes() for path in crashed.iterdir()}
    assert only_topic(crashed)["messages"] == 20
    assert {path.name: path.read_bytes() for path in crashed.iterdir()} == before


@pytest.mark.parametrize("storage", STORAGES)
def test_damage_anywhere_gives_a_result_or_an_error_that_names_the_file(storage, tmp_path):
    file = storage_file(write_bag(tmp_path / "bag", storage, 300))
    whole = file.read_bytes()

    for offset in range(0, len(whole), len(whole) // 60):
        for damaged in [whole[:offset], whole[:offset] + b"\xff" * 9 + whole[offset + 9 :]]:
            file.write_bytes(damaged)
            done = roswright("graph", file, status=None)
            assert done.returncode == 0 or (done.returncode == 2 and file.name in done.stderr), done.stderr


@pytest.mark.parametrize(
    ("members", "drift"),
    [
        ("publish cmd_vel: geometry_msgs/Twist { qos: sensor_data }", None),
        ("publish cmd_vel: geometry_msgs/Twist", "`reliability: reliable`"),
        ("publish cmd_vel: geometry_msgs/TwistStamped { qos: sensor_data }", "TwistStamped` in the model"),
        ("", "the bag has `/cmd_vel`"),
    ],
)
def test_a_bag_that_differs_from_the_model_is_drift(members, drift, tmp_path):
    (tmp_path / "m.rw").write_text(f"node N {{ {members} }}\nsystem S {{ instance n: N }}")

    findings = as_json("check", tmp_path / "m.rw", write_bag(tmp_path / "bag", "mcap", 5))["diagnostics"]
    messages = [finding["message"] for finding in findings if finding["rule"] == "model-drift"]
    assert [drift in message for message in messages] == ([True] if drift else [])


def test_a_recorded_publisher_is_checked_against_a_modelled_subscription(tmp_path):
    (tmp_path / "m.rw").write_text("node N { subscribe cmd_vel: geometry_msgs/Twist }\nsystem S { instance n: N }")

    findings = as_json("check", tmp_path / "m.rw", write_bag(tmp_path / "bag", "mcap", 5), status=1)["diagnostics"]
    assert [finding["rule"] for finding in findings] == ["qos-incompatible"]


def test_two_versions_of_one_type_are_skew(tmp_path):
    old = write_bag(tmp_path / "old", "sqlite3", 5)
    same = write_bag(tmp_path / "same", "sqlite3", 5)
    new = write_bag(
        tmp_path / "new", "sqlite3", 5, typestore=None, msgdef="float64 speed\n", rihs01="RIHS01_" + "ab" * 32
    )

    assert "type-version-skew" not in roswright("check", old, same).stdout
    assert roswright("check", old, new, status=1).stdout.count("error[type-version-skew]") == 1


def frames_of(bag):
    return {(row["parent"], row["child"], row["static"]) for row in as_json("graph", bag)["frames"]}


def frames_by_rosbags(bag):
    frames = set()
    with AnyReader([bag], default_typestore=TYPES) as reader:
        for connection, _, payload in reader.messages():
            if connection.topic in ("/tf", "/tf_static"):
                for transform in reader.deserialize(payload, connection.msgtype).transforms:
                    frames.add((transform.header.frame_id, transform.child_frame_id, connection.topic != "/tf"))
    return frames


def transform_message(pairs, little_endian):
    def new(name, *fields):
        return TYPES.types[name](*fields)

    def stamped(parent, child):
        header = new("std_msgs/msg/Header", new("builtin_interfaces/msg/Time", 1, 2), parent)
        translation = new("geometry_msgs/msg/Vector3", 1.0, 2.0, 3.0)
        rotation = new("geometry_msgs/msg/Quaternion", 0.0, 0.0, 0.0, 1.0)
        pose = new("geometry_msgs/msg/Transform", translation, rotation)
        return new("geometry_msgs/msg/TransformStamped", header, child, pose)

    message = new("tf2_msgs/msg/TFMessage", [stamped(*pair) for pair in pairs])
    return TYPES.serialize_cdr(message, "tf2_msgs/msg/TFMessage", little_endian=little_endian)


def write_transforms(path, messages, storage="mcap", compression=None, little_endian=True):
    """Each message is a topic and its pairs of frames. They come at 10 Hz."""
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)

    with writer:
        topics = sorted({topic for topic, _ in messages})
        connections = {
            topic: writer.add_connection(topic, "tf2_msgs/msg/TFMessage", typestore=TYPES) for topic in topics
        }
        for index, (topic, pairs) in enumerate(messages):
            writer.write(connections[topic], 10**18 + index * 100_000_000, transform_message(pairs, little_endian))
    return path


@pytest.mark.parametrize("expected", EXPECTED or ABSENT, ids=lambda path: path and path.name.partition(".")[0])
def test_a_public_bag_has_the_frames_that_rosbags_reads(expected):
    bag = expected.with_name(expected.name.partition(".")[0])
    has_transforms = "/tf" in json.loads(expected.read_text())

    assert frames_of(bag) == (frames_by_rosbags(bag) if has_transforms else set())


@pytest.mark.parametrize("little_endian", [True, False])
@pytest.mark.parametrize("compression", [None, "file", "message"])
@pytest.mark.parametrize("storage", STORAGES)
def test_frames_are_read_at_every_alignment(storage, compression, little_endian, tmp_path):
    mounts = [("b" * length, "c" * length) for length in range(1, 10)]
    messages = [("/tf_static", mounts), ("/tf", [("odom", "b")])]
    bag = write_transforms(tmp_path / "bag", messages, storage, compression, little_endian)

    assert frames_of(bag) == {(*pair, True) for pair in mounts} | {("odom", "b", False)}


ON_TABLE = ("/tf", [("table", "cup")])
IN_HAND = ("/tf", [("hand", "cup")])


@pytest.mark.parametrize(
    ("messages", "faults"),
    [
        ([ON_TABLE, IN_HAND] * 10, ["error tf-multiple-parents"]),
        ([ON_TABLE] * 30 + [IN_HAND] * 30 + [ON_TABLE] * 30, []),
        ([ON_TABLE, ("/other/tf", IN_HAND[1])] * 10, []),
        ([ON_TABLE, ("/tf", [("cup", "table")])] * 10, ["error tf-cycle"]),
        ([ON_TABLE] * 10 + [("/tf", [("cup", "table")])] * 10, []),
        ([ON_TABLE, ("/tf_static", [("base", "laser")])], ["note tf-disconnected"]),
    ],
)
def test_only_transforms_of_one_time_and_topic_clash(messages, faults, tmp_path):
    findings = as_json("check", write_transforms(tmp_path / "bag", messages), status=None)["diagnostics"]

    found = [f"{finding['severity']} {finding['rule']}" for finding in findings]
    assert [fault for fault in found if " tf-" in fault] == faults


def test_the_lookups_of_a_model_are_checked_against_a_bag(tmp_path):
    bag = write_transforms(tmp_path / "bag", [("/tf", [("odom", "base")]), ("/tf_static", [("base", "laser")])])

    def rules(child):
        model = f'node N {{ lookup x {{ parent: "odom", child: "{child}" }} }}\nsystem S {{ instance n: N }}'
        (tmp_path / "m.rw").write_text(model)
        findings = as_json("check", tmp_path / "m.rw", bag, status=None)["diagnostics"]
        return [finding["rule"] for finding in findings if finding["rule"].startswith(("tf-", "frame-"))]

    assert [rules("laser"), rules("lsaer"), rules("camera")] == [[], ["frame-unknown"], ["tf-disconnected"]]
