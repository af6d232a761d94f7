"""What `check` says of two QoS profiles, and of Fast DDS's profile files, against what ROS says and does."""

import collections
import itertools
import random
import time
from pathlib import Path
from typing import Any

import pytest
import rclpy.qos
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, QoSCompatibility, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Empty
from support.ros import Process, Ros, eventually
from support.tool import as_json

RELIABILITIES = ["reliable", "best_effort", "system_default"]
DURABILITIES = ["volatile", "transient_local", "system_default"]
LIVELINESSES = ["automatic", "manual_by_topic", "system_default"]
SECONDS = [None, 20, 40]
VERDICTS = {"qos-incompatible": QoSCompatibility.ERROR, "qos-maybe-incompatible": QoSCompatibility.WARNING}

Profile = collections.namedtuple("Profile", "reliability durability liveliness deadline lease")
PROFILES = [
    Profile(*values) for values in itertools.product(RELIABILITIES, DURABILITIES, LIVELINESSES, SECONDS, SECONDS)
]


def in_rclpy(profile):
    """A duration of 0 is the default, which is infinite."""
    return QoSProfile(
        depth=10,
        reliability=ReliabilityPolicy[profile.reliability.upper()],
        durability=DurabilityPolicy[profile.durability.upper()],
        liveliness=LivelinessPolicy[profile.liveliness.upper()],
        deadline=Duration(seconds=profile.deadline or 0),
        liveliness_lease_duration=Duration(seconds=profile.lease or 0),
    )


def in_model(profile):
    text = f"reliability: {profile.reliability}, durability: {profile.durability}, liveliness: {profile.liveliness}"
    if profile.deadline:
        text += f", deadline: {profile.deadline} s"
    if profile.lease:
        text += f", lease: {profile.lease} s"
    return text


def verdicts_of_check(pairs, folder):
    """The verdict on each pair of an offered and a requested profile. Pair n is on line n + 2 of the model."""
    lines = ["node N {"]
    for n, (offer, request) in enumerate(pairs):
        lines.append(
            f"publish t{n}: std_msgs/Empty {{ qos: q{PROFILES.index(offer)} }}, "
            f'subscribe s{n}: std_msgs/Empty {{ name: "t{n}", qos: q{PROFILES.index(request)} }}'
        )
    lines += ["}", "system S { instance n: N }"]
    lines += [f"qos q{n} {{ {in_model(profile)} }}" for n, profile in enumerate(PROFILES)]
    (folder / "pairs.rw").write_text("\n".join(lines))

    verdicts = [QoSCompatibility.OK] * len(pairs)
    for finding in as_json("check", folder / "pairs.rw", "--allow", "qos-inconsistent", status=1)["diagnostics"]:
        n = finding["line"] - 2
        assert verdicts[n] == QoSCompatibility.OK, "one cause gives one diagnostic"
        verdicts[n] = VERDICTS[finding["rule"]]
    return verdicts


def test_every_combination_agrees_with_rclpy(tmp_path):
    pairs = list(itertools.product(PROFILES, PROFILES))
    profiles = {profile: in_rclpy(profile) for profile in PROFILES}
    expected = [rclpy.qos.qos_check_compatible(profiles[offer], profiles[request])[0] for offer, request in pairs]

    verdicts = verdicts_of_check(pairs, tmp_path)

    assert [pair for pair, ours, theirs in zip(pairs, verdicts, expected) if ours != theirs] == []
    assert len(pairs) == 243**2
    assert len(set(expected)) == 3


def test_a_sample_agrees_with_whether_real_endpoints_exchange_data(tmp_path, ros):
    dice = random.Random(1)
    definite = [profile for profile in PROFILES if "system_default" not in profile]
    # Pairs that differ in one policy show that policy's rule by itself.
    close = [(a, b) for a in definite for b in definite if sum(x != y for x, y in zip(a, b)) == 1]
    pairs = dice.sample(close, 60) + [(dice.choice(definite), dice.choice(definite)) for _ in range(40)]

    expected = [verdict == QoSCompatibility.OK for verdict in verdicts_of_check(pairs, tmp_path)]
    assert 20 < sum(expected) < 80

    heard = [ros.listen(Empty, f"/t{n}", in_rclpy(request)) for n, (_, request) in enumerate(pairs)]
    publishers = [ros.node.create_publisher(Empty, f"/t{n}", in_rclpy(offer)) for n, (offer, _) in enumerate(pairs)]

    def publish_and_see_who_has_heard():
        for publisher in publishers:
            publisher.publish(Empty())
        time.sleep(0.5)
        return [bool(messages) for messages in heard]

    eventually(lambda: sum(publish_and_see_who_has_heard()) >= sum(expected))

    # More rounds give a pair that should be incompatible the time to show that it is not.
    for _ in range(4):
        has_heard = publish_and_see_who_has_heard()
    assert has_heard == expected


OLD_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
NEW_VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE"
SENT = 30

# One node as a program and as a model. The code leaves the QoS of `/open` to the middleware.
PROGRAM = f"""
import rclpy, rclpy.qos
from std_msgs.msg import Empty

rclpy.init()
node = rclpy.create_node("subject")
for name, qos in ("open", rclpy.qos.qos_profile_system_default), ("fixed", 10):
    publisher = node.create_publisher(Empty, name, qos)
    for _ in range({SENT}):
        publisher.publish(Empty())
    node.create_subscription(Empty, name + "_in", print, qos)
print("ready")
rclpy.spin(node)
"""
MODEL = """external node Subject {
  package: "p", executable: "subject"
  publish open: std_msgs/Empty { qos: system_default }, subscribe open_in: std_msgs/Empty { qos: system_default }
  publish fixed: std_msgs/Empty, subscribe fixed_in: std_msgs/Empty
}"""

BEST_EFFORT = "<qos><reliability><kind>BEST_EFFORT</kind></reliability></qos>"
STRICT = """<qos>
  <reliability><kind>RELIABLE</kind></reliability>
  <durability><kind>TRANSIENT_LOCAL</kind></durability>
  <liveliness><kind>MANUAL_BY_TOPIC</kind></liveliness>
  <deadline><period><sec>7</sec></period></deadline>
</qos>"""


def xml_profile(name: str, content: str, tag: str = "data_writer") -> str:
    return f'<{tag} profile_name="{name}" is_default_profile="{str(name == "default").lower()}">{content}</{tag}>'


def start_with_profiles(ros: Ros, folder: Path, profiles: str, variable: str = OLD_VARIABLE) -> Process:
    """Starts the program, and writes the launch file and the model that say the same."""
    path = folder / "dds.xml"
    path.write_text(f"<profiles>{profiles}</profiles>")
    (folder / "subject.rw").write_text(MODEL)
    (folder / "roswright.toml").write_text('distro = "jazzy"')
    (folder / "a.launch.xml").write_text(
        f'<launch><set_env name="{variable}" value="{path}"/><node pkg="p" exec="subject" name="subject"/></launch>'
    )

    process = ros.start(None, "env", "-u", OLD_VARIABLE, f"{variable}={path}", "python", "-c", PROGRAM)
    process.wait_for_output("ready")
    return process


def qos_in_graph(folder: Path) -> dict[str, Any]:
    topics = as_json("graph", folder / "a.launch.xml", folder / "subject.rw")["topics"]
    return {topic["name"]: (topic["publishers"] + topic["subscriptions"])[0]["qos"] for topic in topics}


def qos_on_the_wire(ros: Ros, topic: str) -> dict[str, str]:
    node = ros.node
    found = eventually(lambda: node.get_publishers_info_by_topic(topic) + node.get_subscriptions_info_by_topic(topic))
    qos = found[0].qos_profile

    return {
        "reliability": qos.reliability.name.lower(),
        "durability": qos.durability.name.lower(),
        "liveliness": qos.liveliness.name.lower(),
        "deadline": "7 s" if qos.deadline == Duration(seconds=7) else "infinite",
    }


def profile_findings(folder: Path) -> list[str]:
    findings = as_json("check", folder / "a.launch.xml", folder / "subject.rw")["diagnostics"]
    return [finding["message"] for finding in findings if finding["rule"] == "dds-profile"]


@pytest.mark.parametrize(
    "profiles",
    [
        xml_profile("default", BEST_EFFORT) + xml_profile("default", STRICT, "data_reader"),
        xml_profile("default", STRICT) + xml_profile("/open", BEST_EFFORT) + xml_profile("default", "", "subscriber"),
        xml_profile("/open", "") + xml_profile("/fixed", STRICT) + xml_profile("/open_in", STRICT, "data_reader"),
    ],
    ids=["default", "named beside default", "named"],
)
def test_profiles_give_the_qos_that_fast_dds_announces(tmp_path: Path, ros: Ros, profiles: str) -> None:
    start_with_profiles(ros, tmp_path, profiles)
    predicted = qos_in_graph(tmp_path)

    assert len(predicted) == 4
    for topic, qos in predicted.items():
        announced = qos_on_the_wire(ros, topic)
        assert {policy: qos[policy] for policy in announced} == announced, topic


@pytest.mark.parametrize(
    ("variable", "profiles", "topic", "finding"),
    [
        (OLD_VARIABLE, xml_profile("open", BEST_EFFORT), "/open", "names no topic"),
        (OLD_VARIABLE, xml_profile("rt/open", BEST_EFFORT), "/open", "names no topic"),
        (OLD_VARIABLE, xml_profile("/fixed", BEST_EFFORT), "/fixed", "has no effect"),
        (NEW_VARIABLE, xml_profile("/open", BEST_EFFORT), "/open", "on jazzy ignores"),
        (OLD_VARIABLE, xml_profile("/open", BEST_EFFORT) + "<data_writter/>", "/open", "refuses this file"),
        (OLD_VARIABLE, xml_profile("/open", BEST_EFFORT + "<historyQos/>"), "/open", "refuses this file"),
    ],
    ids=["relative name", "name in DDS", "set in code", "new variable", "unknown profile", "misplaced tag"],
)
def test_a_profile_that_is_reported_has_no_effect(
    tmp_path: Path, ros: Ros, variable: str, profiles: str, topic: str, finding: str
) -> None:
    start_with_profiles(ros, tmp_path, profiles, variable)

    assert qos_on_the_wire(ros, topic)["reliability"] == "reliable"
    assert [finding in message for message in profile_findings(tmp_path)] == [True]


def test_a_profile_gives_the_depth_that_fast_dds_keeps(tmp_path: Path, ros: Ros) -> None:
    # Without a key, `max_samples` does not limit a depth.
    limits = "<resourceLimitsQos><max_samples>5</max_samples></resourceLimitsQos>"
    history = f"<topic><historyQos><depth>20</depth></historyQos>{limits}</topic>"
    start_with_profiles(ros, tmp_path, xml_profile("/open", history))

    heard = ros.listen(Empty, "/open", QoSProfile(depth=SENT, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    eventually(lambda: len(heard) >= 20)
    time.sleep(1)

    assert len(heard) == qos_in_graph(tmp_path)["/open"]["depth"]
    assert profile_findings(tmp_path) == []
