"""Finds the words of launch files, parameter files and robot descriptions in which a slip can be made.

This goes by the syntax of each file alone, so what Roswright understands has no say in it.
"""

import ast
import dataclasses
import random
import re
import string
from collections.abc import Iterator
from pathlib import Path

import yaml

KINDS = [
    "executable",
    "package",
    "plugin",
    "controller",
    "joint",
    "frame",
    "topic",
    "remap",
    "section",
    "parameter",
    "argument",
    "integer",
    "file",
]

FILE_NAME = r"[\w./-]*?([\w-]+)(?:\.launch)?(?:\.urdf)?\.(?:yaml|yml|py|xml|xacro|urdf|srdf|rviz|sdf|world)"
CLASS_NAME = r"\w+(?:(?:::|/)\w+)+"

# Each pattern's group is the word.
XML_PATTERNS = [
    ("executable", r'<node\w*\s[^>]*\bexec="([\w.]+)"'),
    ("package", r'\bpkg="(\w+)"'),
    ("package", r"\$\(find(?:-pkg-share)? (\w+)\)"),
    ("plugin", rf'\bplugin="({CLASS_NAME})"'),
    ("plugin", rf"<plugin>({CLASS_NAME})</plugin>"),
    ("joint", r'<(?:mimic joint|joint name)="(?:\$\{\w+\})?(\w+)"\s*>\s*<(?:command|state)_interface'),
    ("frame", r'<(?:parent|child) link="(?:\$\{\w+\})?(\w+)"'),
    ("frame", r'<param name="\w*frame\w*" value="(\w+)"'),
    ("topic", r'<remap [^>]*\bto="([\w/~]+)"'),
    ("remap", r'<remap [^>]*\bfrom="([\w/~]+)"'),
    ("parameter", r'<param name="([\w.]+)"'),
    ("argument", r'<arg name="(\w+)"\s+value='),
    ("argument", r"\$\((?:var|arg) (\w+)\)"),
    ("integer", r'<param name="[\w.]+" value="(-?\d+\.0+)"'),
    ("file", rf'="[^"]*/{FILE_NAME}"'),
]

# The calls of a Python launch file whose first argument is such a word.
CALLS = {
    "get_package_share_directory": "package",
    "get_package_share_path": "package",
    "FindPackageShare": "package",
    "LaunchConfiguration": "argument",
}


@dataclasses.dataclass(frozen=True)
class Site:
    kind: str
    file: Path
    # In characters from the start of the file.
    offset: int
    word: str


def sites_in(file: Path) -> list[Site]:
    text = file.read_bytes().decode(errors="replace")
    if file.suffix == ".py":
        found = PythonFile(text).words()
    elif file.suffix in (".yaml", ".yml"):
        found = words_in_parameter_file(text)
    elif file.suffix in (".xml", ".launch"):
        found = words_in_xml(text)
    elif file.suffix in (".xacro", ".urdf"):
        # A `<param>` is here a setting of a hardware driver, and no parameter of a node.
        found = (word for word in words_in_xml(text) if word[0] not in ("parameter", "integer"))
    else:
        return []

    sites = {Site(kind, file, offset, word) for kind, offset, word in found if text.startswith(word, offset)}
    return sorted(sites, key=lambda site: (site.offset, site.kind))


def slipped(site: Site, chance: random.Random) -> str | None:
    """The word with one slip in it. `None` if it is too short for one."""
    word = site.word
    if site.kind == "integer":
        return word.split(".")[0]

    # The slip goes into the last part of a name, between two letters.
    start = max(word.rfind("/"), word.rfind(":")) + 1
    places = [index for index in range(start + 1, len(word) - 1) if word[index : index + 2].isalpha()]
    if not places:
        return None

    index = chance.choice(places)
    before, letter, after = word[:index], word[index], word[index + 1 :]
    slips = [
        before + after,
        before + letter + letter + after,
        before + after[0] + letter + after[1:],
        before + chance.choice(string.ascii_lowercase) + after,
    ]
    return chance.choice([slip for slip in slips if slip != word])


Word = tuple[str, int, str]


def kind_of_value(key: str, value: str) -> str | None:
    """What the text under a parameter of this name is."""
    if re.fullmatch(CLASS_NAME, value) and re.search(r"(plugin|type)$", key):
        return "plugin"
    if not re.fullmatch(r"[A-Za-z_/~][\w/]*", value) or value.lower() in ("true", "false"):
        return None

    if re.search(r"joints?(_names?)?$|wheels?_names?$|dof_names$", key):
        return "joint"
    if re.search(r"frame(_id)?$", key):
        return "frame"
    if re.search(r"topic(_name)?$|^(odom|imu|pose|twist)\d$", key):
        return "topic"
    return None


def words_in_xml(text: str) -> Iterator[Word]:
    without_comments = re.sub(r"<!--.*?-->", lambda comment: " " * len(comment[0]), text, flags=re.DOTALL)
    for kind, pattern in XML_PATTERNS:
        for match in re.finditer(pattern, without_comments):
            yield kind, match.start(1), match[1]


def words_in_parameter_file(text: str) -> Iterator[Word]:
    if "ros__parameters" not in text:
        return
    try:
        root = yaml.compose(text)
    except yaml.YAMLError:
        return

    if isinstance(root, yaml.MappingNode):
        yield from words_in_sections(root)


def yaml_word(kind: str, scalar: yaml.ScalarNode) -> Word:
    quote = 1 if scalar.style else 0
    return kind, scalar.start_mark.index + quote, scalar.value


def words_in_sections(mapping: yaml.MappingNode) -> Iterator[Word]:
    for key, value in mapping.value:
        if not isinstance(value, yaml.MappingNode):
            continue

        if key.value == "ros__parameters":
            yield from words_in_parameters(value)
        else:
            yield yaml_word("section", key)
            yield from words_in_sections(value)


def words_in_parameters(mapping: yaml.MappingNode) -> Iterator[Word]:
    for key, value in mapping.value:
        if isinstance(value, yaml.MappingNode):
            if re.search(r"_(controller|broadcaster)$", key.value):
                yield yaml_word("controller", key)
            yield from words_in_parameters(value)
            continue

        yield yaml_word("parameter", key)
        if isinstance(value, yaml.ScalarNode) and not value.style and re.fullmatch(r"-?\d+\.0+", value.value):
            yield yaml_word("integer", value)

        for item in value.value if isinstance(value, yaml.SequenceNode) else [value]:
            if isinstance(item, yaml.ScalarNode) and (kind := kind_of_value(key.value, item.value)):
                yield yaml_word(kind, item)


def text_of(node: ast.AST | None) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


class PythonFile:
    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = text.splitlines(keepends=True)

    def words(self) -> Iterator[Word]:
        if "LaunchDescription" not in self.text and "generate_launch_description" not in self.text:
            return

        for node in ast.walk(ast.parse(self.text)):
            if isinstance(node, ast.Call):
                yield from self.words_in_call(node)
            elif isinstance(node, ast.Assign):
                yield from self.words_in_value(ast.unparse(node.targets[0]), node.value)
            elif isinstance(node, ast.Constant) and (match := re.fullmatch(FILE_NAME, text_of(node) or "")):
                yield "file", self.offset_of(node) + 1 + match.start(1), match[1]

    def offset_of(self, node: ast.expr) -> int:
        return sum(map(len, self.lines[: node.lineno - 1])) + node.col_offset

    def word(self, kind: str | None, node: ast.expr | None) -> Iterator[Word]:
        if kind and node and (text := text_of(node)):
            yield kind, self.offset_of(node) + 1, text

    def words_in_call(self, call: ast.Call) -> Iterator[Word]:
        function = ast.unparse(call.func).split(".")[-1]
        if call.args:
            yield from self.word(CALLS.get(function), call.args[0])

        keywords = {keyword.arg or "": keyword.value for keyword in call.keywords}
        for name, value in keywords.items():
            if name in ("executable", "package", "plugin"):
                yield from self.word(name, value)
            elif name == "arguments" and isinstance(value, ast.List):
                yield from self.words_in_command_line(text_of(keywords.get("executable")), value.elts)
            else:
                yield from self.words_in_value(name, value)

    def words_in_command_line(self, program: str | None, words: list[ast.expr]) -> Iterator[Word]:
        if program == "spawner" and words:
            yield from self.word("controller", words[0])
        elif program == "static_transform_publisher":
            for word in words:
                if re.fullmatch(r"[A-Za-z]\w*", text_of(word) or ""):
                    yield from self.word("frame", word)

    def words_in_value(self, name: str, value: ast.expr) -> Iterator[Word]:
        """`name` is the variable or the keyword that gets the value."""
        for node in ast.walk(value):
            if "remap" in name and isinstance(node, ast.Tuple) and len(node.elts) == 2:
                yield from self.word("remap", node.elts[0])
                yield from self.word("topic", node.elts[1])
            elif name == "launch_arguments" and isinstance(node, ast.Tuple) and node.elts:
                yield from self.word("argument", node.elts[0])
            elif name == "launch_arguments" and isinstance(node, ast.Dict):
                for key in node.keys:
                    yield from self.word("argument", key)
            elif re.search(r"param(eter)?s", name) and isinstance(node, ast.Dict):
                yield from self.words_in_dict(node)

    def words_in_dict(self, parameters: ast.Dict) -> Iterator[Word]:
        for key, value in zip(parameters.keys, parameters.values):
            yield from self.word("parameter", key)
            yield from self.word(kind_of_value(text_of(key) or "", text_of(value) or ""), value)

            if isinstance(value, ast.Constant) and isinstance(value.value, float) and value.value.is_integer():
                yield "integer", self.offset_of(value), repr(value.value)
