"""Models that are rebuilt from public bug reports. The first line of each names the rules that it must break."""

import pytest
from support.tool import ROOT, as_json

FOLDER = ROOT.parent / "shared/cases"

pytestmark = pytest.mark.skipif(not FOLDER.exists(), reason="../shared/cases is not there")


def test_each_case_gives_exactly_its_errors_and_warnings():
    models = sorted(FOLDER.glob("*.rw"))
    assert models

    for model in models:
        expected = model.read_text().splitlines()[0].removeprefix("// expect:").split()
        diagnostics = as_json("check", model, status=None)["diagnostics"]
        reported = [diagnostic["rule"] for diagnostic in diagnostics if diagnostic["rule"] != "no-subscriber"]
        assert sorted(reported) == sorted(expected), model.name
