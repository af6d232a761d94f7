"""The reference `xacro` from PyPI, with `$(find …)` pointed at source folders in place of an install."""

import contextlib
import dataclasses
import io
import sys
import types
from pathlib import Path
from typing import TextIO
from unittest import mock
from xml.etree import ElementTree


@dataclasses.dataclass
class Expansion:
    text: str | None
    error: str = ""
    lacks_package: bool = False


def find_packages(folders: list[Path]) -> dict[str, Path]:
    """Of two packages with one name, the first counts."""
    packages: dict[str, Path] = {}
    for folder in folders:
        for manifest in sorted(folder.rglob("package.xml")):
            with contextlib.suppress(ElementTree.ParseError):
                name = ElementTree.parse(manifest).findtext("name", "").strip()
                packages.setdefault(name, manifest.parent)
    return packages


class Reference:
    def __init__(self, packages: dict[str, Path]) -> None:
        self.packages = packages
        self.lacks_package = False

    def share_directory(self, name: str) -> str:
        self.lacks_package |= name not in self.packages
        return str(self.packages[name])

    def open_installed(self, name: str) -> TextIO:
        """A build may install `description/urdf` as `urdf`. Such a file is found by the end of its path."""
        path = Path(name)
        for share in self.packages.values():
            if not path.exists() and path.is_relative_to(share):
                path = next(share.glob(f"*/{path.relative_to(share)}"), path)
        return path.open(encoding="utf-8")

    def expand(self, file: Path, arguments: dict[str, str]) -> Expansion:
        import xacro
        import xacro.substitution_args  # Loaded now, because the patch below forgets what is imported within it.

        index = types.ModuleType("ament_index_python.packages")
        vars(index)["get_package_share_directory"] = self.share_directory
        modules = {"ament_index_python": types.ModuleType("ament_index_python"), index.__name__: index}

        self.lacks_package = False
        try:
            with (
                mock.patch.dict(sys.modules, modules),
                mock.patch.object(xacro, "open", self.open_installed, create=True),
                contextlib.redirect_stderr(io.StringIO()),
            ):
                document = xacro.process_file(str(file), mappings=dict(arguments))
                return Expansion(document.toprettyxml(indent="  "))
        except Exception as error:  # noqa: BLE001 - The command `xacro` too takes any exception for a refusal.
            return Expansion(None, f"{type(error).__name__}: {error}", self.lacks_package)
