"""The dashboard in Chromium, and `/metrics` in Prometheus."""

import contextlib
import json
import re
import signal
import urllib.error
import urllib.parse
import urllib.request

import pytest
from playwright.sync_api import expect
from support.live import start_roswright, start_talker
from support.ros import eventually
from support.tool import ROOT, needs_program

URL = "http://127.0.0.1:9430/"
MODEL = """external node Talker { publish chatter: std_msgs/String }
system S { partial: true, instance talker: Talker, topic "chatter" { require: { rate > 20 Hz } } }"""


@pytest.fixture
def publisher(ros, tmp_path):
    """A talker at 50 Hz, and a monitor that serves the dashboard. SIGUSR1 pauses the talker."""
    (tmp_path / "m.rw").write_text(MODEL)
    process = start_talker(ros)
    start_roswright(ros, "monitor", tmp_path / "m.rw", "--listen").wait_for_output(URL)
    return process


def fetch(url, **options):
    """Straight to this host, whatever proxy the environment names."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return opener.open(urllib.request.Request(url, **options))


def test_the_page_follows_the_system(publisher, browser):
    requests = []
    errors = []
    page = browser.new_page()
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)

    page.goto(URL)
    expect(page.locator("#topics tr.chosen")).to_contain_text(re.compile(r"/chatter(49|50)[.\d]* Hz"), timeout=15_000)

    page.locator(".vertex", has_text="talker").click()
    expect(page.locator("#chosen")).to_have_text("History of /talker")
    expect(page.locator("#plots")).to_contain_text("Memory")

    publisher.popen.send_signal(signal.SIGUSR1)
    expect(page.locator("#active .error")).to_contain_text("`/chatter` breaks `rate > 20 Hz`", timeout=15_000)
    expect(page.locator(".vertex.broken")).to_contain_text("/chatter")

    page.close()
    assert errors == []
    assert all(url.startswith(URL) for url in requests)


def test_it_is_read_only_and_knows_its_names(publisher):
    for options, status in [({"headers": {"Host": "other.invalid"}}, 403), ({"method": "POST"}, 405)]:
        with pytest.raises(urllib.error.HTTPError) as refusal:
            fetch(URL + "api/report", **options)
        assert refusal.value.code == status

    assert fetch(URL, headers={"Host": "localhost:9430"}).status == 200


def prometheus_api(path, **parameters):
    """None while Prometheus is starting."""
    with contextlib.suppress(urllib.error.URLError):
        return json.load(fetch(f"http://127.0.0.1:9090/api/v1/{path}?{urllib.parse.urlencode(parameters)}"))["data"]


def test_prometheus_answers_every_shipped_query_and_raises_the_alert(publisher, ros, tmp_path):
    options = [f"--config.file={ROOT}/deploy/prometheus/prometheus.yml", f"--storage.tsdb.path={tmp_path}/data"]
    ros.start(None, needs_program("prometheus"), *options, "--web.listen-address=127.0.0.1:9090")

    boards = [json.loads(file.read_text()) for file in (ROOT / "deploy/grafana").glob("*.json")]
    queries = [target["expr"] for board in boards for panel in board["panels"] for target in panel["targets"]]
    assert len(queries) == 24

    # The first three alerts are about faults, whose series a healthy system need not have.
    rules = eventually(lambda: prometheus_api("rules"))["groups"][0]["rules"]
    left_operands = [re.split(" [<>=]+ ", rule["query"])[0] for rule in rules[3:]]
    assert left_operands

    for query in queries + left_operands:
        # As Grafana fills in its variables, with "All" chosen.
        filled = re.sub(r"\$\w+", ".*", query.replace("$__rate_interval", "1m"))
        eventually(lambda filled=filled: prometheus_api("query", query=filled)["result"])
    assert prometheus_api("alerts")["alerts"] == []

    publisher.popen.send_signal(signal.SIGUSR1)
    alert = eventually(lambda: prometheus_api("alerts")["alerts"])[0]
    assert alert["annotations"]["summary"] == "/chatter breaks its requirement on rate"
