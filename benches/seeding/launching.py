"""What the real `launch`, `launch_ros` and `xacro` would start, short of starting it.

Launch files are programs, and this runs them. It starts none of their processes.

A package that the repository lacks gets an empty stand-in. A launch file in one is not opened, so its
path and its arguments count in place of what it would start.
"""

import dataclasses
import importlib
import itertools
import multiprocessing
import os
import re
import shlex
import shutil
import sys
import tempfile
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

TIMEOUT_SECONDS = 60


@dataclasses.dataclass
class Outcome:
    # Command lines and components, and the text of each file that they name.
    started: list[str]
    # The files of the repository that were read or named.
    files: set[Path]
    included: set[Path]
    failure: str | None = None


class Install:
    """An install of a repository, in which each file of a share folder is a link to its source."""

    def __init__(self, repository: Path, prefix: Path) -> None:
        self.repository = repository
        self.prefix = prefix
        self.folders: dict[str, Path] = {}
        (prefix / "share").mkdir(parents=True)

        for manifest in sorted(repository.rglob("package.xml")):
            name = (ElementTree.parse(manifest).findtext("name") or "").strip()
            self.folders.setdefault(name, manifest.parent)
        for name, folder in self.folders.items():
            link_share_folder(folder, prefix / "share" / name)

    def prefix_of(self, package: str) -> str:
        (self.prefix / "share" / package).mkdir(exist_ok=True)
        return str(self.prefix)

    def is_in_absent_package(self, text: str) -> bool:
        packages = re.findall(re.escape(str(self.prefix)) + r"/share/(\w+)", text)
        return any(package not in self.folders for package in packages)

    def launch(self, file: Path) -> Outcome:
        """Each launch gets a process of its own, since launch files change what they import."""
        # Imported here, the libraries are loaded once and not for every launch.
        for module in ("launch_ros.actions", "launch_xml", "launch_yaml", "xacro"):
            importlib.import_module(module)

        receiver, sender = multiprocessing.Pipe(duplex=False)
        child = multiprocessing.get_context("fork").Process(target=send_outcome, args=(self, file, sender))
        child.start()
        sender.close()

        try:
            has_answered = receiver.poll(TIMEOUT_SECONDS)
            outcome: Outcome = receiver.recv() if has_answered else Outcome([], set(), set(), "timeout")
        except EOFError:
            outcome = Outcome([], set(), set(), "crash")

        child.kill()
        child.join()
        return outcome


def link_share_folder(source: Path, share: Path) -> None:
    """Links the whole package, and then each folder that CMake installs under another path."""

    def link(original: str, copy: str) -> None:
        if not os.path.lexists(copy):
            os.symlink(original, copy)

    shutil.copytree(source, share, copy_function=link)

    build_file = source / "CMakeLists.txt"
    cmake = build_file.read_text(errors="replace") if build_file.exists() else ""
    for folders, below in re.findall(r"DIRECTORY\s([^)]*?)DESTINATION\s+share/[^/\s)]+/?([^\s)]*)", cmake):
        for folder in folders.split():
            if (source / folder).is_dir():
                name = "" if folder.endswith("/") else Path(folder).name
                shutil.copytree(source / folder, share / below / name, copy_function=link, dirs_exist_ok=True)


def send_outcome(install: Install, file: Path, sender: Connection) -> None:
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)

    walker = Walker(install)
    with tempfile.TemporaryDirectory() as scratch:
        walker.replace_effects(scratch)
        try:
            walker.launch(file)
        except (Exception, SystemExit) as error:  # noqa: BLE001 (a launch file may raise anything)
            walker.outcome.failure = f"{type(error).__name__}: {error}"

    walker.outcome.included.discard(file)
    sender.send(walker.outcome)


class Walker:
    """Visits the actions of one launch, and notes each process in place of starting it."""

    def __init__(self, install: Install) -> None:
        self.install = install
        self.outcome = Outcome([], set(), set())
        self.scratch = ""

    def launch(self, file: Path) -> None:
        from launch import LaunchContext
        from launch.actions import IncludeLaunchDescription
        from launch.launch_description_sources import AnyLaunchDescriptionSource

        self.visit(IncludeLaunchDescription(AnyLaunchDescriptionSource(str(file))), LaunchContext())

    def visit(self, entity: Any, context: Any) -> None:
        for child in entity.visit(context) or []:
            self.visit(child, context)

    def note_file(self, path: str) -> None:
        real = Path(path).resolve()
        if real.is_relative_to(self.install.repository):
            self.outcome.files.add(real)

    def note(self, text: str, depth: int = 0) -> None:
        # The names of temporary files differ from run to run.
        self.outcome.started.append(re.sub(re.escape(self.scratch) + r"/[\w.]+", "TEMPORARY", text))

        # A command line names a parameter file, whose robot description names the controllers' file.
        if depth < 2:
            for path in re.findall(r"/[\w./+-]+", text):
                is_text = path.endswith((".yaml", ".yml", ".urdf", ".xacro")) or path.startswith(self.scratch)
                if is_text and os.path.isfile(path):
                    self.note(Path(path).read_text(errors="replace"), depth + 1)

    def replace_effects(self, scratch: str) -> None:
        import ament_index_python
        from launch import actions, substitutions
        from launch_ros import actions as ros_actions
        from launch_ros.substitutions import ExecutableInPackage

        self.scratch = scratch
        tempfile.tempdir = scratch
        os.environ["ROS_LOG_DIR"] = scratch
        sys.dont_write_bytecode = True
        sys.path.extend(map(str, self.install.folders.values()))
        sys.addaudithook(self.audit)

        find_prefix = ament_index_python.get_package_prefix

        def prefix_of(package: str) -> str:
            # `launch` keeps the grammar of its substitutions in its share folder.
            return str(find_prefix(package)) if package == "launch" else self.install.prefix_of(package)

        # Many modules hold that function under a name of their own by now.
        for module in list(sys.modules.values()):
            if vars(module).get("get_package_prefix") is find_prefix:
                vars(module)["get_package_prefix"] = prefix_of

        include = actions.IncludeLaunchDescription.execute
        actions.IncludeLaunchDescription.execute = lambda action, context: self.include(include, action, context)
        actions.ExecuteLocal.execute = lambda action, context: self.start(action, context)
        ros_actions.LoadComposableNodes.execute = lambda action, context: self.load(action, context)
        ros_actions.LifecycleNode.execute = ros_actions.Node.execute

        # What would happen later happens at once.
        actions.TimerAction.execute = lambda action, _: action.describe_conditional_sub_entities()[0][1]
        actions.RegisterEventHandler.execute = lambda action, _: later_actions(action.event_handler)
        actions.EmitEvent.execute = lambda *_: None
        actions.Shutdown.execute = lambda *_: None
        ros_actions.LifecycleTransition.execute = lambda *_: None

        substitutions.Command.perform = lambda command, context: run_xacro(
            perform(context, command.command), self.install
        )
        substitutions.FindExecutable.perform = lambda program, context: perform(context, program.name)
        ExecutableInPackage.perform = lambda program, context: " ".join(
            perform(context, part) for part in (program.package, program.executable)
        )

    def audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str) and not arguments[0].endswith(".pyc"):
            self.note_file(arguments[0])
        elif event in ("subprocess.Popen", "os.system", "socket.connect"):
            raise RuntimeError("a launch file may not start a program or connect here")

    def include(self, execute: Any, action: Any, context: Any) -> Any:
        source = action.launch_description_source
        path = Path(perform(context, source._LaunchDescriptionSource__location)).resolve()
        if path.is_relative_to(self.install.repository):
            self.outcome.included.add(path)
            return execute(action, context)

        arguments = [f"{perform(context, name)}:={perform(context, value)}" for name, value in action.launch_arguments]
        self.note(" ".join([str(path), *arguments]))
        return None

    def start(self, action: Any, context: Any) -> None:
        action.prepare(context)
        self.note(" ".join(action.process_details["cmd"]))

    def load(self, action: Any, context: Any) -> None:
        from launch_ros.actions.load_composable_nodes import get_composable_node_load_request

        for component in action._LoadComposableNodes__composable_node_descriptions:
            self.note(str(get_composable_node_load_request(component, context)))


def perform(context: Any, value: Any) -> str:
    from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

    return str(perform_substitutions(context, normalize_to_list_of_substitutions(value)))


def later_actions(handler: Any) -> list[Any]:
    if type(handler).__name__ == "OnShutdown":
        return []
    return [entity for entity in handler.describe()[1] if hasattr(entity, "visit")]


def run_xacro(command: str, install: Install) -> str:
    """In this process, so that the files which it includes are seen."""
    import xacro

    program, *words = shlex.split(command)
    if not program.endswith("xacro"):
        raise RuntimeError(f"`{program}` is not run")

    arguments = dict(word.split(":=", 1) for word in words if ":=" in word)
    files = itertools.filterfalse(lambda word: ":=" in word or word.startswith("-"), words)
    try:
        return str(xacro.process_file(next(files), mappings=arguments).toprettyxml(indent="  "))
    except xacro.XacroException as error:
        if install.is_in_absent_package(str(error)):
            return f"{command} needs {error}".replace(":", "")
        raise
