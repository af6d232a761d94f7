"""`--live` as a source, against rclpy and Cyclone DDS."""

import pytest
from support.live import live_json, named, other_host, start_cyclone, start_peer, start_roswright, start_talker
from support.tool import as_json


def node_names(ros, **options):
    return {node["name"] for node in live_json(ros, "graph", "--live", **options)["nodes"]}


def without_locations(topics):
    """An imported model says where each endpoint is written, which a running system cannot."""
    for topic in topics:
        for endpoint in topic["publishers"] + topic["subscriptions"]:
            del endpoint["file"], endpoint["line"]
    return topics


def test_check_names_both_ends_of_a_mismatch(ros):
    start_talker(ros, best_effort=True)
    start_peer(ros, "listener", subscribe=[{"name": "chatter"}])

    first = live_json(ros, "check", "--live", status=1)["diagnostics"][0]
    assert first["rule"] == "qos-incompatible"
    assert "`/talker`" in first["message"]
    assert "`/listener`" in first["message"]


def test_both_vendors_are_seen_and_the_observer_is_not(ros, tmp_path):
    start_peer(ros, "talker", publish=[{"names": ["map"], "rate": 1, "latched": True}], serve="reset")
    cyclone = start_cyclone(ros)
    start_roswright(ros, "monitor").wait_for_output("watching")

    graph = live_json(ros, "graph", "--live")
    assert {node["name"] for node in graph["nodes"]} == {"/probe", "/talker", f"/dds_{cyclone.popen.pid}"}
    assert named(graph["topics"], "/map")["subscriptions"] == []

    # Fast DDS does not announce its history, and Cyclone does.
    qos = named(graph["topics"], "/map")["publishers"][0]["qos"]
    assert (qos["durability"], qos["depth"]) == ("transient_local", None)
    assert named(graph["topics"], "/from_cyclone")["publishers"][0]["qos"]["depth"] == 7
    assert named(graph["services"], "/reset")["types"] == ["std_srvs/srv/Trigger"]

    assert start_roswright(ros, "import", "--live", "-o", tmp_path / "model").wait() == 0
    imported = as_json("graph", tmp_path / "model")
    assert without_locations(imported["topics"]) == without_locations(graph["topics"])


def test_a_model_is_compared_with_what_runs(ros, tmp_path):
    start_talker(ros, best_effort=True)
    model = tmp_path / "model.rw"
    model.write_text(
        "external node Talker { publish chatter: std_msgs/String }\nexternal node Other\n"
        "system S { instance talker: Talker, instance planner: Other }"
    )

    findings = live_json(ros, "check", model, "--live")["diagnostics"]
    drift = [finding["message"] for finding in findings if finding["rule"] == "model-drift"]
    assert sorted(drift) == [
        "`/chatter` of `/talker` has `reliability: reliable` in the model, and `reliability: best_effort` as it runs",
        "`/planner` is in the model, and is not running",
        "`/probe` is running, and is not in the model",
    ]

    changes = live_json(ros, "diff", model, "--live")["changes"]
    assert sorted(change["kind"] for change in changes) == ["node", "node", "qos"]


@pytest.mark.parametrize(("setting", "sees_remote"), [("SUBNET", True), ("LOCALHOST", False)])
def test_the_discovery_range_and_the_domain_count(ros, setting, sees_remote):
    with other_host() as robot:
        start_talker(ros, "far", prefix=robot)
        start_talker(ros, "shy", prefix=["env", "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"])
        start_talker(ros, "elsewhere", prefix=["env", "ROS_DOMAIN_ID=101"])

        environment = ["env", f"ROS_AUTOMATIC_DISCOVERY_RANGE={setting}"]
        assert node_names(ros, prefix=environment) == {"/probe", "/shy"} | ({"/far"} if sees_remote else set())

        # A static peer is found whatever the range.
        assert "/far" in node_names(ros, prefix=[*environment, "ROS_STATIC_PEERS=10.77.0.2"])
