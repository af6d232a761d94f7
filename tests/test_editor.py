"""The language server with a real client, and the other ways into a user's workflow."""

import asyncio
import shutil
import subprocess

import pytest
import pytest_lsp
from lsprotocol import types
from pytest_lsp import ClientServerConfig, client_capabilities
from support.tool import BINARY, ROOT, roswright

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
    before = text[: text.index(needle) + shift].split("\n")
    return types.Position(len(before) - 1, len(before[-1].encode("utf-16-le")) // 2)


def edited(text, edits):
    for edit in sorted(edits, key=lambda own: (own.range.start.line, own.range.start.character), reverse=True):
        lines = [line.encode("utf-16-le") for line in text.splitlines(keepends=True)]
        start, end = (len(b"".join(lines[: at.line])) + 2 * at.character for at in (edit.range.start, edit.range.end))
        text = b"".join(lines)[:start].decode("utf-16-le") + edit.new_text + b"".join(lines)[end:].decode("utf-16-le")
    return text


class Editor:
    def __init__(self, client, folder):
        self.client, self.folder, self.texts = client, folder, {}

    def uri(self, name):
        return (self.folder / name).as_uri()

    async def type(self, name, text):
        """Gives the diagnostics that follow."""
        uri = self.uri(name)
        self.client.diagnostics.pop(uri, None)
        if name in self.texts:
            changes = [types.TextDocumentContentChangeWholeDocument(text)]
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(2, uri), changes)
            )
        else:
            self.client.text_document_did_open(
                types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "roswright", 1, text))
            )
        self.texts[name] = text
        async with asyncio.timeout(20):
            while uri not in self.client.diagnostics:
                await asyncio.sleep(0.005)
        return list(self.client.diagnostics[uri])

    def at(self, name, needle, shift=0):
        return {
            "text_document": types.TextDocumentIdentifier(self.uri(name)),
            "position": position(self.texts[name], needle, shift),
        }

    async def rename(self, name, needle, new):
        found = await self.client.text_document_rename_async(types.RenameParams(**self.at(name, needle), new_name=new))
        return {own: edited(text, found.changes.get(self.uri(own), [])) for own, text in self.texts.items()}


@pytest_lsp.fixture(config=ClientServerConfig(server_command=[str(BINARY), "lsp"]))
async def client(lsp_client: pytest_lsp.LanguageClient):
    await lsp_client.initialize_session(types.InitializeParams(capabilities=client_capabilities("visual-studio-code")))
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def editor(client, tmp_path):
    (tmp_path / "mein Röboter").mkdir()
    (tmp_path / "mein Röboter/nodes.rw").write_bytes(NODES.encode())
    return Editor(client, tmp_path / "mein Röboter")


async def test_diagnostics_follow_typing_and_have_a_fix(editor):
    assert await editor.type("unsaved.rw", SYSTEM) == []
    (fault,) = await editor.type(
        "nodes.rw", wrong := NODES.replace("qos: quick }\r\n  timer", "qos: quik }\r\n  timer")
    )
    assert (fault.code, fault.range.start) == ("unresolved", position(wrong, "quik"))
    document = types.TextDocumentIdentifier(editor.uri("nodes.rw"))
    (action,) = await editor.client.text_document_code_action_async(
        types.CodeActionParams(document, fault.range, types.CodeActionContext([fault]))
    )
    assert edited(wrong, action.edit.changes[document.uri]) == NODES
    assert {own.code for own in await editor.type("nodes.rw", NODES[:-40])} == {"syntax"}
    assert await editor.type("nodes.rw", NODES) == []


async def test_navigation_works_in_a_half_typed_file(editor):
    await editor.type("system.rw", SYSTEM)
    await editor.type("system.rw", SYSTEM.replace("}\n", "}\n  instance half: \n", 1)[:-2])
    here, client = editor.at("system.rw", "image ->"), editor.client
    place = await client.text_document_definition_async(types.DefinitionParams(**here))
    assert (place.uri, place.range.start) == (editor.uri("nodes.rw"), position(NODES, "image:"))
    uses = await client.text_document_references_async(types.ReferenceParams(types.ReferenceContext(False), **here))
    assert [own.range.start for own in uses] == [position(NODES, "image }"), here["position"]]
    said = (await client.text_document_hover_async(types.HoverParams(**here))).contents.value
    assert "/pictures in /left/eye" in said and "best_effort" in said and "depth: 1," in said
    assert (
        "größer 🙂"
        in (
            await client.text_document_hover_async(types.HoverParams(**editor.at("system.rw", "Camera")))
        ).contents.value
    )
    (robot,) = await client.text_document_document_symbol_async(types.DocumentSymbolParams(here["text_document"]))
    assert [own.name for own in robot.children] == ["main", "eye", "half", "viewer"]
    assert [own.name for own in await client.workspace_symbol_async(types.WorkspaceSymbolParams("cam"))] == ["Camera"]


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
    found = await editor.client.text_document_completion_async(
        types.CompletionParams(**editor.at("new.rw", typed, len(typed)))
    )
    labels = {own.label for own in found.items}
    assert offered in labels and absent not in labels


async def test_rename_and_formatting(editor):
    await editor.type("system.rw", SYSTEM)
    await editor.type("nodes.rw", NODES)
    texts = await editor.rename("nodes.rw", "image:", "frame")
    assert texts["nodes.rw"] == NODES.replace("image", "frame", 2) and "eye.frame -> viewer.image" in texts["system.rw"]
    assert "{ caption: " in (await editor.rename("nodes.rw", "title", "caption"))["system.rw"]
    with pytest.raises(Exception, match="would cause a fault"):
        await editor.rename("nodes.rw", "Viewer", "Camera")
    await editor.type("nodes.rw", untidy := NODES.replace("  ", "\t").replace(": ", " :"))
    document = types.TextDocumentIdentifier(editor.uri("nodes.rw"))
    assert (
        edited(
            untidy,
            await editor.client.text_document_formatting_async(
                types.DocumentFormattingParams(document, types.FormattingOptions(2, True))
            ),
        )
        == NODES
    )


@pytest.mark.parametrize("example", ["hospital", "load", "fleet", "wheelchair", "warehouse"])
async def test_a_rename_in_the_examples_leaves_no_name_behind(client, example):
    """The server refuses a rename that leaves a fault, and only those of ROS names may."""
    editor = Editor(client, ROOT / "examples" / example)
    for file in editor.folder.glob("*.rw"):
        await editor.type(file.name, file.read_text())
    for symbol in await client.workspace_symbol_async(types.WorkspaceSymbolParams("")):
        document = types.TextDocumentIdentifier(symbol.location.uri)
        try:
            await client.text_document_rename_async(
                types.RenameParams(document, symbol.location.range.start, "Renamed")
            )
        except Exception as refusal:  # noqa: BLE001
            assert "there is no" not in str(refusal) or "topic" in str(refusal), symbol.name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_fmt_and_fix_keep_how_a_file_is_saved(tmp_path, encoding):
    model = tmp_path / "a model.rw"
    model.write_bytes(
        NODES.replace("  ", "\t").replace("period", "perod").replace("sensor_data", "sensor_dta").encode(encoding)
    )
    roswright("fmt", "--check", tmp_path, status=1)
    roswright("fmt", tmp_path)
    roswright("check", "--fix", model)
    assert model.read_bytes() == NODES.encode(encoding)
    model.write_text(unsure := "qos robot_1\nqos first\nnode N { publish a: std_msgs/Empty { qos: robot_2 } }")
    roswright("check", "--fix", model, status=1)
    assert model.read_text() == unsure


def test_completions_work_in_bash():
    ask = "COMP_WORDS=(roswright verify --sug); COMP_CWORD=2; _roswright roswright --sug verify; echo $COMPREPLY"
    assert (
        subprocess.check_output(["bash", "-c", f"{roswright('completions', 'bash').stdout}\n{ask}"]) == b"--suggest\n"
    )


@pytest.mark.parametrize(("example", "status"), [("warehouse", 0), ("warehouse-fault", 1)])
def test_colcon_and_pre_commit_run_the_check(tmp_path, example, status, monkeypatch):
    monkeypatch.setenv("PATH", str(BINARY.parent), prepend=":")
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "cache"))
    package, hooks = shutil.copytree(ROOT / "examples" / example, tmp_path / "robot/model").parent, tmp_path / "hooks"
    shutil.copy(ROOT / "cmake/roswright.cmake", package)
    snippet = (ROOT / "docs/install.md").read_text().split("```cmake")[1].split("```")[0]
    (package / "CMakeLists.txt").write_text(f"cmake_minimum_required(VERSION 3.18)\nproject(robot NONE){snippet}")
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
