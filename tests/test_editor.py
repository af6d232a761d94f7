"""The language server with a real client, and the other ways into a user's workflow."""

import asyncio
import shutil
import subprocess

import pytest
import pytest_lsp
from lsprotocol import types
from pytest_lsp import ClientServerConfig, client_capabilities
from support.tool import BINARY, ROOT, roswright

# CRLF and characters outside ASCII, because LSP counts columns in UTF-16 code units.
NODES = """qos quick : sensor_data { depth: 1 }\r
/// Sees things, größer 🙂.\r
node Camera {\r
  param title: string = "🙂é", publish image: sensor_msgs/Image { qos: quick }\r
  timer grab { period: 1 s, publishes: image }\r
}\r
node Viewer { subscribe image: sensor_msgs/Image { qos: quick } }\r
"""
SYSTEM = """system Robot {
  host main
  instance eye: Camera { namespace: "/left", params: { title: "ü" }, on: main }
  instance viewer: Viewer
  connect "/pictures": eye.image -> viewer.image
}
"""


def position(text, needle, shift=0):
    """Where the needle first is, or `shift` characters further."""
    lines_before = text[: text.index(needle) + shift].split("\n")
    return types.Position(len(lines_before) - 1, len(lines_before[-1].encode("utf-16-le")) // 2)


def utf16_byte_offset(text, at):
    lines_before = "".join(text.splitlines(keepends=True)[: at.line])
    return len(lines_before.encode("utf-16-le")) + 2 * at.character


def edited(text, edits):
    """Applies the last edit first, so that the positions of the others stay valid."""
    for edit in sorted(edits, key=lambda edit: (edit.range.start.line, edit.range.start.character), reverse=True):
        encoded = text.encode("utf-16-le")
        before = encoded[: utf16_byte_offset(text, edit.range.start)].decode("utf-16-le")
        after = encoded[utf16_byte_offset(text, edit.range.end) :].decode("utf-16-le")
        text = before + edit.new_text + after
    return text


class Editor:
    """The open files of one folder. It never saves them."""

    def __init__(self, client, folder):
        self.client = client
        self.folder = folder
        self.texts = {}

    def uri(self, name):
        return (self.folder / name).as_uri()

    async def type(self, name, text):
        """Opens a file with this text, or replaces its text. Gives the diagnostics that follow."""
        uri = self.uri(name)
        self.client.diagnostics.pop(uri, None)

        if name in self.texts:
            document = types.VersionedTextDocumentIdentifier(2, uri)
            changes = [types.TextDocumentContentChangeWholeDocument(text)]
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, changes))
        else:
            document = types.TextDocumentItem(uri, "roswright", 1, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(document))
        self.texts[name] = text

        async with asyncio.timeout(20):
            while uri not in self.client.diagnostics:
                await asyncio.sleep(0.005)
        return list(self.client.diagnostics[uri])

    def at(self, name, needle, shift=0):
        """The arguments of a request about one position."""
        return {
            "text_document": types.TextDocumentIdentifier(self.uri(name)),
            "position": position(self.texts[name], needle, shift),
        }

    async def hover(self, name, needle):
        hover = await self.client.text_document_hover_async(types.HoverParams(**self.at(name, needle)))
        return hover.contents.value

    async def rename(self, name, needle, new):
        """The text that each open file would have. Nothing is changed."""
        edit = await self.client.text_document_rename_async(types.RenameParams(**self.at(name, needle), new_name=new))
        return {file: edited(text, edit.changes.get(self.uri(file), [])) for file, text in self.texts.items()}


@pytest_lsp.fixture(config=ClientServerConfig(server_command=[str(BINARY), "lsp"]))
async def client(lsp_client: pytest_lsp.LanguageClient):
    await lsp_client.initialize_session(types.InitializeParams(capabilities=client_capabilities("visual-studio-code")))
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def editor(client, tmp_path):
    # The name needs escaping in a URI.
    folder = tmp_path / "mein Röboter"
    folder.mkdir()
    (folder / "nodes.rw").write_bytes(NODES.encode())
    return Editor(client, folder)


async def test_diagnostics_follow_typing_and_have_a_fix(editor):
    assert await editor.type("unsaved.rw", SYSTEM) == []

    misspelt = NODES.replace("qos: quick }\r\n  timer", "qos: quik }\r\n  timer")
    (fault,) = await editor.type("nodes.rw", misspelt)
    assert (fault.code, fault.range.start) == ("unresolved", position(misspelt, "quik"))

    document = types.TextDocumentIdentifier(editor.uri("nodes.rw"))
    request = types.CodeActionParams(document, fault.range, types.CodeActionContext([fault]))
    (action,) = await editor.client.text_document_code_action_async(request)
    assert edited(misspelt, action.edit.changes[document.uri]) == NODES

    assert {fault.code for fault in await editor.type("nodes.rw", NODES[:-40])} == {"syntax"}
    assert await editor.type("nodes.rw", NODES) == []


async def test_navigation_works_in_a_half_typed_file(editor, client):
    # An instance lacks its type, and the system its closing brace.
    await editor.type("system.rw", SYSTEM)
    await editor.type("system.rw", SYSTEM.replace("}\n", "}\n  instance half: \n", 1)[:-2])
    here = editor.at("system.rw", "image ->")

    definition = await client.text_document_definition_async(types.DefinitionParams(**here))
    assert (definition.uri, definition.range.start) == (editor.uri("nodes.rw"), position(NODES, "image:"))

    uses = await client.text_document_references_async(types.ReferenceParams(types.ReferenceContext(False), **here))
    assert [use.range.start for use in uses] == [position(NODES, "image }"), here["position"]]

    about_publisher = await editor.hover("system.rw", "image ->")
    assert "/pictures in /left/eye" in about_publisher
    assert "best_effort" in about_publisher
    assert "depth: 1," in about_publisher
    assert "größer 🙂" in await editor.hover("system.rw", "Camera")

    (robot,) = await client.text_document_document_symbol_async(types.DocumentSymbolParams(here["text_document"]))
    assert [child.name for child in robot.children] == ["main", "eye", "half", "viewer"]

    symbols = await client.workspace_symbol_async(types.WorkspaceSymbolParams("cam"))
    assert [symbol.name for symbol in symbols] == ["Camera"]


@pytest.mark.parametrize(
    ("typed", "offered", "absent"),
    [
        ("qos é { rel", "reliability", "reliable"),
        ("node N { publish a: Image { qos: quick { durability: ", "transient_local", "reliable"),
        ("node N { publish a: std_msgs/St", "std_msgs/String", "std_srvs/srv/Trigger"),
        ("node N { serve a: ", "std_srvs/srv/Trigger", "std_msgs/String"),
        ("node N { publish out: A\n subscribe in: A { publishes: ", "out", "in"),
        ("node N {\n  ", "publish", "instance"),
        ('system S { instance c: Camera\n connect "/é": c.', "image", "grab"),
        ("system S { instance c: Camera { params: { ", "title", "image"),
        ('bench B { phase p { send "/a": sensor_msgs/LaserScan { header: { ', "frame_id", "ranges"),
    ],
)
async def test_completion(editor, typed, offered, absent):
    await editor.type("new.rw", typed)
    request = types.CompletionParams(**editor.at("new.rw", typed, len(typed)))
    completions = await editor.client.text_document_completion_async(request)

    labels = {item.label for item in completions.items}
    assert offered in labels
    assert absent not in labels


async def test_rename_and_formatting(editor):
    await editor.type("system.rw", SYSTEM)
    await editor.type("nodes.rw", NODES)

    texts = await editor.rename("nodes.rw", "image:", "frame")
    assert texts["nodes.rw"] == NODES.replace("image", "frame", 2)
    assert "eye.frame -> viewer.image" in texts["system.rw"]

    texts = await editor.rename("nodes.rw", "title", "caption")
    assert "{ caption: " in texts["system.rw"]

    with pytest.raises(Exception, match="would cause a fault"):
        await editor.rename("nodes.rw", "Viewer", "Camera")

    untidy = NODES.replace("  ", "\t").replace(": ", " :")
    await editor.type("nodes.rw", untidy)
    document = types.TextDocumentIdentifier(editor.uri("nodes.rw"))
    request = types.DocumentFormattingParams(document, types.FormattingOptions(2, True))
    assert edited(untidy, await editor.client.text_document_formatting_async(request)) == NODES


@pytest.mark.parametrize("example", ["hospital", "load", "fleet", "wheelchair", "warehouse"])
async def test_a_rename_in_the_examples_leaves_no_name_behind(client, example):
    """The server refuses a rename that leaves a fault, and only those of ROS names may."""
    editor = Editor(client, ROOT / "examples" / example)
    for file in editor.folder.glob("*.rw"):
        await editor.type(file.name, file.read_text())

    symbols = await client.workspace_symbol_async(types.WorkspaceSymbolParams(""))
    assert symbols

    for symbol in symbols:
        document = types.TextDocumentIdentifier(symbol.location.uri)
        request = types.RenameParams(document, symbol.location.range.start, "Renamed")
        try:
            await client.text_document_rename_async(request)
        except Exception as refusal:  # noqa: BLE001
            assert "there is no" not in str(refusal) or "topic" in str(refusal), symbol.name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_fmt_and_fix_keep_how_a_file_is_saved(tmp_path, encoding):
    model = tmp_path / "a model.rw"
    flawed = NODES.replace("  ", "\t").replace("period", "perod").replace("sensor_data", "sensor_dta")
    model.write_bytes(flawed.encode(encoding))

    roswright("fmt", "--check", tmp_path, status=1)
    roswright("fmt", tmp_path)
    roswright("check", "--fix", model)
    assert model.read_bytes() == NODES.encode(encoding)

    # `robot_2` may be no slip for `robot_1`, so it is left alone.
    unsure = "qos robot_1\nqos first\nnode N { publish a: std_msgs/Empty { qos: robot_2 } }"
    model.write_text(unsure)
    roswright("check", "--fix", model, status=1)
    assert model.read_text() == unsure


def test_completions_work_in_bash():
    script = roswright("completions", "bash").stdout
    press_tab = "COMP_WORDS=(roswright verify --sug); COMP_CWORD=2; _roswright roswright --sug verify; echo $COMPREPLY"

    assert subprocess.check_output(["bash", "-c", f"{script}\n{press_tab}"]) == b"--suggest\n"


@pytest.mark.parametrize(("example", "status"), [("warehouse", 0), ("warehouse-fault", 1)])
def test_colcon_and_pre_commit_run_the_check(tmp_path, example, status, monkeypatch):
    monkeypatch.setenv("PATH", str(BINARY.parent), prepend=":")
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "cache"))

    # A package with the CMake that the manual gives.
    package = tmp_path / "robot"
    shutil.copytree(ROOT / "examples" / example, package / "model")
    shutil.copy(ROOT / "cmake/roswright.cmake", package)
    snippet = (ROOT / "docs/install.md").read_text().split("```cmake")[1].split("```")[0]
    (package / "CMakeLists.txt").write_text(f"cmake_minimum_required(VERSION 3.18)\nproject(robot NONE){snippet}")

    # pre-commit takes hooks only from a git repository.
    hooks = tmp_path / "hooks"
    hooks.mkdir()
    shutil.copy(ROOT / ".pre-commit-hooks.yaml", hooks)

    commit = "git init -q && git add . && git -c user.name=a -c user.email=a@example.com commit -qm a"
    for command, folder, expected in [
        (commit, hooks, 0),
        (commit, package, 0),
        (f"pre-commit try-repo {hooks} --all-files", package, status),
        ("colcon build && colcon test --return-code-on-test-failure", tmp_path, status),
    ]:
        assert subprocess.run(command, shell=True, cwd=folder, check=False).returncode == expected, command
