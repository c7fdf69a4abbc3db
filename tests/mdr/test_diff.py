"""`kg diff`."""

import json
from collections import Counter

from support.helpers import STARTER, concept, specialization, target, topic, write

FIELDS = ("change", "kind", "id", "parent", "field", "old", "new")


def changes(store, *arguments):
    found = json.loads(store("diff", *arguments, "--format", "json").stdout)["changes"]
    return {tuple(change[name] for name in FIELDS): change["affects"].get("specializations", []) for change in found}


def test_ct_releases(own, tmp_path):
    lines = (STARTER / "sdtm-terminology-2025-03-28.csv").read_text("utf-8").replace(",mmHg,", ",mm Hg,").splitlines()
    lines = [line for line in lines if ",AXILLA," not in line] + ["C1,,No,New list,NEW,New", "C2,C1,,,TERM,Term"]
    own("load", write(tmp_path / "SDTM 2025-09-26.csv", "\n".join(lines) + "\n"))
    assert changes(own, "ct", "2025-03-28", "2025-09-26") == {
        ("added", "codelist", "C1", None, None, None, "NEW"): [],
        ("added", "term", "C2", "C1", None, None, "TERM"): [],
        ("changed", "term", "C49670", "C66770", "submission_value", "mmHg", "mm Hg"): ["DIABP", "SYSBP"],
        ("removed", "term", "C12674", "C74456", None, "AXILLA", None): ["TEMP"],
    }
    assert "'mmHg' -> 'mm Hg'  [DIABP, SYSBP]" in own("diff", "ct", "2025-03-28", "2025-09-26").stdout
    assert changes(own, "ct", "2025-03-28", "2025-03-28") == {}
    assert "It has 2025-03-28, 2025-09-26" in own.error("diff", "ct", "2020-01-01", "2025-03-28")


def test_library_dates(kg, tmp_path):
    old = [concept(), concept("C1"), specialization("A", topic("A"), target(length=3), target("VSSTRESC"))]
    new = [
        concept(date="2024-06-01", synonyms=["SBP"]),
        concept("C1", "2024-06-01"),
        specialization("B", date="2024-06-01"),
    ]
    new.append(specialization("A", target(length=4), topic("A"), date="2024-06-01"))
    kg("load", write(tmp_path / "a.yaml", old + new))
    assert changes(kg, "library", "2024-01-01", "2024-12-31") == {
        ("changed", "concept", "C25298", None, "synonyms", None, "SBP"): ["A", "B"],
        ("changed", "variable", "VSORRES", "A", "length", "3", "4"): ["A"],
        ("removed", "variable", "VSSTRESC", "A", None, None, None): ["A"],
        ("changed", "specialization", "A", None, "order_of_variables", "VSTESTCD; VSORRES", "VSORRES; VSTESTCD"): ["A"],
        ("added", "specialization", "B", None, None, None, "Name of B"): ["B"],
    }


def test_guide_versions(own, tmp_path):
    text = (STARTER / "sdtmig-3-4.csv").read_text("utf-8").replace("v3.4", "v4.0").replace("Fasting Status", "Fasting")
    own("load", write(tmp_path / "next.csv", text))
    expected = ("changed", "variable", "LBFAST", "LB", "label", "Fasting Status", "Fasting")
    assert changes(own, "ig", "3-4", "4.0") == {expected: ["CHOLSERPL", "GLUCSERPL"]}
    assert own.rows("diff", "ig", "3.4", "4.0", "--format=csv")[0]["specializations"] == "CHOLSERPL;GLUCSERPL"


def test_the_known_figures_of_the_real_ct(full):
    tally = Counter(
        (change, kind, field) for change, kind, _, _, field, _, _ in changes(full, "ct", "2023-12-15", "2025-03-28")
    )
    assert (tally["added", "codelist", None], tally["removed", "codelist", None]) == (81, 4)
    assert (tally["added", "term", None], tally["removed", "term", None]) == (4114, 151)
    assert tally["changed", "term", "submission_value"] == 21


def test_classes_are_not_removed_by_a_guide_that_came_without_them(full):
    kinds = {row["kind"] for row in full.rows("diff", "ig", "3.2", "3.3", "--format", "csv")}
    assert kinds == {"dataset", "variable"}
