"""The report page in Chromium, and the pictures in the programs that read them."""

import collections
import itertools
import subprocess
from xml.etree import ElementTree

import pytest
from support.bags import write_bag
from support.tool import ROOT, needs_program, roswright

MARKUP = "<script>document.title='taken'</script><img src=//example.invalid/x>"

Box = collections.namedtuple("Box", "left top right bottom")


@pytest.fixture
def report(browser, tmp_path):
    """Opens the page of `check`. Afterwards, asserts that the page has loaded nothing else and logged nothing."""
    file = tmp_path / "report.html"
    requests = []
    errors = []

    page = browser.new_page()
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.on("console", lambda message: errors.append(message.text))

    def show(*sources):
        file.write_text(roswright("check", *sources, "--format", "html", status=None).stdout)
        page.goto(file.as_uri())
        return page

    yield show
    page.close()
    assert (requests, errors) == ([file.as_uri()], [])


def test_a_click_shows_the_qos_and_the_faults(report):
    page = report(ROOT / "examples/warehouse-fault")
    page.locator(".vertex.topic", has_text="/location").last.click()
    page.locator("#panel summary", has_text="subscription").click()
    assert "reliability: reliable" in page.inner_text("#panel")
    assert "qos-incompatible" in page.inner_text("#panel a")

    page.locator(".vertex.node", has_text="central").click()
    assert "clearance = 0.5" in page.inner_text("#panel")
    assert "wifi" in page.inner_text("#budgets")


def test_the_picture_pans_and_zooms(report):
    page = report(ROOT / "examples/wheelchair")
    box = page.locator(".vertex").first.bounding_box
    start = box()

    page.mouse.move(300, 300)
    page.mouse.down()
    page.mouse.move(360, 340)
    page.mouse.up()
    assert (box()["x"] - start["x"], box()["y"] - start["y"]) == pytest.approx((60, 40), abs=1)

    page.mouse.wheel(0, -100)
    page.wait_for_function(
        "width => document.querySelector('.vertex').getBoundingClientRect().width > width", arg=start["width"] * 1.1
    )

    page.click("#fit")
    assert box() == pytest.approx(start, abs=1)


def test_markup_in_a_name_stays_text(report, tmp_path):
    (tmp_path / "m.rw").write_text(
        f'node N {{ param note: string = "{MARKUP}" }}\nsystem S {{ instance n: N {{ name: "<script>" }} }}'
    )
    page = report(tmp_path / "m.rw", write_bag(tmp_path / "bag", "mcap", 2, topics=["/<script>", f"/{MARKUP}"]))
    assert "`<script>` is not a valid node name" in page.inner_text("body")

    page.locator(".vertex.node").click()
    assert MARKUP in page.inner_text("#panel")

    page.locator(".vertex.topic").first.click()
    assert "<script>" in page.inner_text("#panel h2")

    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)
    assert page.title() != "taken"


def test_nothing_overlaps_in_a_picture_of_sixty_nodes(report):
    page = report(ROOT / "examples/fleet")
    boxes = page.evaluate(
        """[...document.querySelectorAll('.vertex')].map(vertex => ['rect', 'text'].map(tag => {
            const {x, y, width, height} = vertex.querySelector(tag).getBBox()
            return [x, y, x + width, y + height]
        }))"""
    )
    assert page.locator(".vertex.node, .vertex.external").count() == 60

    for frame, text in boxes:
        assert Box(*frame).left <= Box(*text).left
        assert Box(*text).right <= Box(*frame).right

    frames = [Box(*frame) for frame, _text in boxes]
    for a, b in itertools.combinations(frames, 2):
        assert a.right <= b.left or b.right <= a.left or a.bottom <= b.top or b.bottom <= a.top


def test_graphviz_and_an_xml_parser_read_awkward_names(tmp_path):
    name = '/a"b\\N<&>'
    bag = write_bag(tmp_path / "bag", "mcap", 2, topics=[name])
    dot = roswright("graph", ROOT / "examples/wheelchair", bag, "--format", "dot").stdout
    drawn = subprocess.run([needs_program("dot"), "-Tsvg"], input=dot, capture_output=True, text=True, check=True)

    for svg in [drawn.stdout, roswright("graph", ROOT / "examples/wheelchair", bag, "--format", "svg").stdout]:
        texts = {text.strip() for text in ElementTree.fromstring(svg).itertext()}
        assert {name, "/scan", "platform"} <= texts
