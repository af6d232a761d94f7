"""Runs roswright and colcon."""

import contextlib
import ctypes
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("ROSWRIGHT", ROOT / "target/debug/roswright"))


def roswright(*arguments, status=0):
    """Runs the binary, and asserts its exit status unless `status` is None."""
    done = subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True, timeout=120, check=False)
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done


def as_json(*arguments, status=0):
    return json.loads(roswright(*arguments, "--format", "json", status=status).stdout)


def is_sourced(package):
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(":")
    return any(Path(prefix, "share/ament_index/resource_index/packages", package).exists() for prefix in prefixes)


def needs_sourced(*packages):
    """No registry has these packages, so this skips in CI too."""
    if missing := [name for name in packages if not is_sourced(name)]:
        pytest.skip(f"{', '.join(missing)} is in no registry; source a ROS install that has it")


def needs_program(name):
    """The path of a program. CI installs every such program, so there a missing one is a failure."""
    if path := shutil.which(name):
        return path

    if os.environ.get("CI") == "true":
        pytest.fail(f"{name} is not installed")
    pytest.skip(f"{name} is not installed")


def copy_in_language(source, target, language):
    """A copy of a model folder with every node in one language."""
    shutil.copytree(source, target)
    models = list(target.glob("*.rw"))
    assert models, f"{source} has no model"

    other = {"python": "cpp", "cpp": "python"}[language]
    for model in models:
        model.write_text(model.read_text().replace(f"language: {other}", f"language: {language}"))
    return target


class Workspace:
    """A colcon workspace that is generated from models, and built."""

    def __init__(self, folder, *models):
        self.folder = folder
        self.models = models
        self.source = folder / "src"
        self.environment = {}

    def generate(self):
        return roswright("generate", *self.models, "-o", self.source)

    def build(self):
        flags = {"CXXFLAGS": "-Wall -Wextra -Wpedantic -Werror", "MAKEFLAGS": "-j2"}
        command = ["colcon", "build", "--merge-install"]
        done = subprocess.run(
            command, cwd=self.folder, env=os.environ | flags, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr

        # Keep the search paths that sourcing the workspace gives.
        sourced = subprocess.check_output(
            ["bash", "-c", ". install/local_setup.bash && env -0"], cwd=self.folder, text=True
        )
        variables = dict(entry.split("=", 1) for entry in sourced.split("\0") if entry)
        self.environment = {name: value for name, value in variables.items() if name.endswith("PATH")}
        return self

    def generate_and_build(self):
        self.generate()
        return self.build()

    def executable(self, package, name):
        return self.folder / "install/lib" / package / name

    def make_importable(self):
        """Lets this process import the workspace's messages."""
        sys.path.append(str(next((self.folder / "install").glob("**/*-packages"))))

        # This process has read LD_LIBRARY_PATH already, so it loads the libraries by hand. One fails to load before
        # those that it needs, and each pass gets one level further.
        libraries = list((self.folder / "install/lib").glob("lib*__rosidl_*.so"))
        for _ in range(5):
            for library in libraries:
                with contextlib.suppress(OSError):
                    ctypes.CDLL(str(library))
        return self

    def lint(self, package):
        """With the tools' own defaults, as a user has them."""
        for command in (
            ["ruff", "check", "--isolated", "--no-cache", "."],
            ["mypy", "--strict", "--config-file=", package],
        ):
            done = subprocess.run(command, cwd=self.source / package, capture_output=True, text=True, check=False)
            assert done.returncode == 0, done.stdout + done.stderr
