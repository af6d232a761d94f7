"""What `check` says of two QoS profiles, against what ROS says and does."""

import collections
import itertools
import random
import time

import rclpy.qos
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, QoSCompatibility, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Empty
from support.ros import eventually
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
