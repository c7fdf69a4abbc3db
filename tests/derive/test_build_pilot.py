"""The CDISC pilot, built by the mappings in docs/examples, beside its published datasets."""

import pytest
from support.helpers import ROOT
from support.pilot import differences, sdtm_for_analysis


@pytest.fixture(scope="module")
def pilot(full, tmp_path_factory):
    store = full.copy(tmp_path_factory.mktemp("pilot") / "store")
    store("load", ROOT / "docs" / "examples")
    return store


def compared(folder, collection, names):
    """By dataset: rows, variables in both, and the cells that differ."""
    found = {name: differences(folder, collection, name) for name in names.split()}
    sizes = {name: (rows, len(cells)) for name, (rows, cells, _) in found.items()}
    return sizes, {variable: one for _, cells, _ in found.values() for variable, one in cells.items() if one.height}


def test_the_collected_data_give_its_sdtm(pilot, reference, tmp_path):
    data = reference / "raw" / "cdash", *(reference / "pilot" / "sdtm" / f"{name}.xpt" for name in ("ta", "tv"))
    run = pilot(
        "build", "--study", "CDISCPILOT01", *(f"--data={one}" for one in data), "-o", tmp_path, "--format", "xpt"
    )
    assert "0 lost" in run.stderr
    sizes, differing = compared(tmp_path / "sdtm", "pharmaversesdtm", "DM EX CM MH VS")
    assert sizes == {"DM": (306, 27), "EX": (591, 17), "CM": (7510, 22), "MH": (1818, 23), "VS": (29643, 24)}
    assert {name: one.height for name, one in differing.items()} == {
        "ARM": 306,
        "ARMCD": 306,
        "RFPENDTC": 193,
        "CMSEQ": 12,
    }
    assert differing["ARMCD"]["ours"].is_null().all()  # the randomization is not among the collected data
    ends = differing["RFPENDTC"]  # the published ones draw on lab samples and other data that are not among them
    assert (ends["ours"] < ends["theirs"]).all() and (ends["ours"] == ends["theirs"].str.slice(0, 10)).sum() == 149


def test_its_sdtm_gives_its_adam(pilot, tmp_path):
    pilot(
        "build",
        "--study",
        "PILOTADAM",
        "--data",
        sdtm_for_analysis(tmp_path / "in"),
        "-o",
        tmp_path / "out",
        "--format",
        "xpt",
    )
    sizes, differing = compared(tmp_path / "out" / "adam", "cdiscpilotadam", "ADSL ADVS ADAE ADTTE")
    assert sizes == {"ADSL": (254, 31), "ADVS": (32139, 25), "ADAE": (1191, 26), "ADTTE": (254, 13)}
    assert not differing
