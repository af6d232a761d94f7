"""Small workspaces, most rebuilt from public bug reports. `EXPECT` says what a finding must mention."""

import json
import shutil

import pytest
from support.tool import ROOT, as_json

FOLDER = ROOT.parent / "shared/workspaces"
NAMES = sorted(expect.parent.name for expect in FOLDER.glob("*/EXPECT"))

pytestmark = pytest.mark.skipif(not NAMES, reason="../shared/workspaces is not there")


def findings(folder, entry, with_notes):
    diagnostics = as_json("check", folder / entry, status=None)["diagnostics"]
    return [found for found in diagnostics if with_notes or found["severity"] != "note"]


@pytest.mark.parametrize("name", NAMES)
def test_the_fault_is_named_and_its_fix_is_clean(name, tmp_path):
    # A copy has no other workspace around it.
    case = shutil.copytree(FOLDER / name, tmp_path / name)
    expect = dict(line.split(":", 1) for line in (case / "EXPECT").read_text().splitlines())
    entry = expect["entry"].strip()
    words = [word.strip() for word in expect["names"].split(",") if word.strip()]

    broken = case / "broken" if (case / "broken").exists() else case
    found = findings(broken, entry, with_notes="a note" in expect["fault"])

    assert bool(found) == bool(words)
    assert [word for word in words if word not in json.dumps(found)] == []
    if (case / "fixed").exists():
        assert findings(case / "fixed", entry, with_notes=False) == []
