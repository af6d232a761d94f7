"""Source that is not UTF-8, is broken, or is past a limit. None of it may stop the check of a workspace."""

import pytest
from support.workspace import SourceWorkspace, cpp_node, launch_xml, python_node

CAMERA = "src/driver/src/camera.cpp"
VIEWER = "src/display/display/viewer.py"

COMMENTS = {"latin-1": "caméra à gauche", "gbk": "左侧相机", "shift_jis": "左のカメラ"}

MAX_CPP_BYTES = 2 * 1024 * 1024
MAX_NESTING = 256


@pytest.fixture
def workspace(tmp_path):
    """It has one fault, of the rule `qos-incompatible`."""
    workspace = SourceWorkspace(tmp_path)
    workspace.camera_and_viewer()
    return workspace


def prepend(workspace, path, text, encoding):
    workspace.write(path, text.encode(encoding) + (workspace.root / path).read_bytes())


@pytest.mark.parametrize("encoding", COMMENTS)
@pytest.mark.parametrize(("file", "marker"), [(CAMERA, "//"), ("src/driver/CMakeLists.txt", "#")])
def test_a_comment_that_is_not_utf8_changes_nothing(workspace, file, marker, encoding):
    prepend(workspace, file, f"{marker} {COMMENTS[encoding]}\n", encoding)

    (finding,) = workspace.check(status=1).diagnostics
    assert finding["rule"] == "qos-incompatible"
    lines = {label["file"]: label["line"] for label in finding["labels"]}
    assert lines[CAMERA] == workspace.line_of(CAMERA, "create_publisher")


@pytest.mark.parametrize("encoding", COMMENTS)
def test_a_line_that_is_not_utf8_is_shown_in_a_finding(workspace, encoding):
    source = (workspace.root / CAMERA).read_text()
    commented = source.replace("publisher_ = ", f"/* {COMMENTS[encoding]} */ publisher_ = ")
    workspace.write(CAMERA, commented.encode(encoding))

    assert 'create_publisher<String>("image"' in workspace.run("check", status=1).stdout


@pytest.mark.parametrize("encoding", COMMENTS)
def test_a_model_may_have_a_comment_that_is_not_utf8(tmp_path, encoding):
    folder = SourceWorkspace(tmp_path)
    model = f"""// {COMMENTS[encoding]}
        node Camera {{ publish image: sensor_msgs/Image }}
        system Robot {{ instance camera: Camera }}
    """
    folder.write("robot.rw", model.encode(encoding))

    assert folder.check("robot.rw").faults == []
    assert folder.graph("robot.rw").publishers["/image"]["line"] == 2


@pytest.mark.parametrize("encoding", COMMENTS)
def test_python_follows_its_coding_line(workspace, encoding):
    prepend(workspace, VIEWER, f'# -*- coding: {encoding} -*-\nTITLE = "{COMMENTS[encoding]}"\n', encoding)

    (finding,) = workspace.check(status=1).diagnostics
    assert finding["rule"] == "qos-incompatible"
    assert finding["line"] == workspace.line_of(VIEWER, "create_subscription")


@pytest.mark.parametrize("file", [CAMERA, VIEWER, "src/driver/CMakeLists.txt", "src/display/setup.py"])
def test_a_byte_order_mark_and_windows_line_ends_change_nothing(workspace, file):
    source = (workspace.root / file).read_text()
    workspace.write(file, source.replace("\n", "\r\n").encode("utf-8-sig"))

    assert [finding["rule"] for finding in workspace.check(status=1).diagnostics] == ["qos-incompatible"]


@pytest.mark.parametrize("content", [bytes(range(256)), b"((( <a {{{ '''"], ids=["binary", "unclosed"])
@pytest.mark.parametrize(
    "file",
    [
        "src/native/package.xml",
        "src/native/CMakeLists.txt",
        "src/script/setup.py",
        "src/script/script/probe.py",
        "src/bringup/launch/other.launch.xml",
    ],
)
def test_an_unreadable_file_is_named_and_stops_nothing(workspace, file, content):
    workspace.cpp_package("native", {"probe": cpp_node("")})
    workspace.python_package("script", {"probe": python_node("")})
    workspace.write(file, content)

    report = workspace.check(status=1)
    assert "qos-incompatible" in report.faults
    assert any(finding["file"] == file or file in finding["message"] for finding in report.diagnostics)


def test_a_link_to_a_folder_above_is_not_followed_for_ever(workspace):
    (workspace.root / "src/loop").symlink_to(workspace.root / "src")
    (workspace.root / "src/bringup/launch/loop").symlink_to(workspace.root / "src/bringup")

    report = workspace.check(status=1)
    assert report.faults == ["qos-incompatible"]
    assert report.launch_files == ["src/bringup/launch/robot.launch.xml"]


def nested(function, depth):
    return f"{function}(" * depth + '"deep"' + ")" * depth


def cpp_publisher(name, before=""):
    return cpp_node(f"auto publisher = create_publisher<String>({name}, 10);", before=before)


def python_publisher(name, before=""):
    return python_node(f"self.create_publisher(String, {name}, 10)", before=before)


def cpp_call_chain(length):
    functions = [f"std::string name{index}() {{ return name{index - 1}(); }}" for index in range(1, length + 1)]
    return cpp_publisher(f"name{length}()", "\n".join(['std::string name0() { return "deep"; }', *functions]))


def python_call_chain(length):
    functions = [f"def name{index}(): return name{index - 1}()" for index in range(1, length + 1)]
    return python_publisher(f"name{length}()", "\n".join(['def name0(): return "deep"', *functions]))


def cpp_of_size(size):
    source = cpp_publisher('"deep"')
    return source + "/" * (size - len(source))


WITHIN_LIMITS = {
    "cpp-size": cpp_of_size(MAX_CPP_BYTES),
    "cpp-nesting": cpp_publisher(nested("std::string", 50)),
    "cpp-calls": cpp_call_chain(20),
    "python-nesting": python_publisher(nested("str", 50)),
    "python-calls": python_call_chain(20),
}

PAST_LIMITS = {
    "cpp-size": cpp_of_size(MAX_CPP_BYTES + 1),
    "cpp-nesting": cpp_publisher(nested("std::string", MAX_NESTING + 1)),
    "cpp-far-nesting": cpp_publisher(nested("std::string", 20_000)),
    "cpp-blocks": cpp_node("{" * 20_000 + 'create_publisher<String>("deep", 10);' + "}" * 20_000),
    "cpp-long-sum": cpp_publisher('std::string("deep")' + ' + ""' * 20_000),
    "cpp-calls": cpp_call_chain(2_000),
    "cpp-recursion": cpp_publisher("name(0)", "std::string name(int n) { return name(n + 1) + name(n + 2); }"),
    "cpp-macro-cycle": cpp_publisher("FIRST", "#define FIRST SECOND\n#define SECOND FIRST"),
    "cpp-long-loop": cpp_node(
        'for (long n = 0; n < 1000000000; ++n) create_publisher<String>("t" + std::to_string(n), 1);'
    ),
    "cpp-long-string": cpp_publisher(
        "name()", 'auto name() { std::string s = "a"; for (int n = 0; n < 60; ++n) s += s; return s; }'
    ),
    "python-nesting": python_publisher(nested("str", 20_000)),
    "python-long-sum": python_publisher('"deep"' + ' + ""' * 20_000),
    "python-calls": python_call_chain(2_000),
    "python-recursion": python_publisher("name(0)", "def name(n): return name(n + 1) + name(n + 2)"),
    "python-long-loop": python_node('for n in range(10**9): self.create_publisher(String, f"t{n}", 1)'),
    "python-long-string": python_publisher('"a" * 10**12'),
}


def launch_program(workspace, case, source):
    write_package = workspace.cpp_package if case.startswith("cpp") else workspace.python_package
    write_package("demo", {"robot": source})
    workspace.launch("demo")


@pytest.mark.parametrize("case", WITHIN_LIMITS)
def test_source_within_the_limits_is_understood(tmp_path, case):
    workspace = SourceWorkspace(tmp_path)
    launch_program(workspace, case, WITHIN_LIMITS[case])

    graph = workspace.graph()
    assert list(graph.publishers) == ["/deep"]
    assert graph.nodes["/robot"]["complete"]


@pytest.mark.parametrize("case", PAST_LIMITS)
def test_source_past_a_limit_makes_the_node_incomplete(tmp_path, case):
    workspace = SourceWorkspace(tmp_path)
    launch_program(workspace, case, PAST_LIMITS[case])

    report = workspace.check()
    assert report.faults == []
    assert report.of_rule("node-incomplete") or report.of_rule("file-unread")
    assert [node["complete"] for node in workspace.graph().nodes.values()] == [False]


def test_python_that_is_not_utf8_outside_a_comment_needs_a_coding_line(workspace):
    prepend(workspace, VIEWER, 'TITLE = "caméra"\n', "latin-1")

    (finding,) = workspace.check(status=1).of_rule("source-invalid")
    assert finding["file"] == VIEWER


def test_a_launch_file_with_a_misspelt_function_is_not_skipped(workspace):
    file = "src/bringup/launch/other.launch.py"
    workspace.write(file, "def generate_launch_descripton():\n    pass\n")

    (finding,) = workspace.check(status=1).of_rule("launch-invalid")
    assert finding["file"] == file


def test_launch_arguments_alone_apply_to_the_workspace_around(workspace):
    elements = [
        '<arg name="show" default="true"/>',
        '<node pkg="driver" exec="camera"/>',
        '<node pkg="display" exec="viewer" if="$(var show)"/>',
    ]
    workspace.write("src/bringup/launch/robot.launch.xml", launch_xml(*elements))

    assert workspace.check(status=1).faults == ["qos-incompatible"]
    assert workspace.check("show:=false").faults == []


def test_the_configuration_applies_to_a_single_launch_file(workspace):
    workspace.write("roswright.toml", '[rules]\nqos-incompatible = "allow"\n')

    assert workspace.check("bringup", "robot.launch.xml").faults == []
