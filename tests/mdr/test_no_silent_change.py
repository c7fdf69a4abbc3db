"""Nothing is replaced, widened or undone in silence: ids, edits, groups and studies."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import lxml.html
import pytest
import yaml
from support.helpers import concept, write
from support.sample_design import EXAMPLE, STUDY, design_of, edited, exported
from support.sample_sponsor import SCALE, Team, save
from support.serving import serving

from kg.mdr.curation.merging import merged

HBA1C = re.search(r"      - template: proportion-below\n.*\n", EXAMPLE)[0]
HEADACHES = "      - text: Number of headaches\n"


def endpoints(store):
    objectives = design_of(exported(store))["objectives"]
    return {one["id"]: one["text"].split("<")[0].strip() for objective in objectives for one in objective["endpoints"]}


def orphans(store):
    run = store("validate", "--study", STUDY, "--rule", "analysis-endpoint-removed", "--format", "json")
    return {one["value"] for one in json.loads(run.stdout)["findings"]}


def edit(store, change):
    sketch = yaml.safe_load(store("study", "sketch", STUDY).stdout)
    change(sketch)
    store("study", "edit", write(store.path.with_name("sketch.yaml"), sketch), "--apply", "-m", "Amended")


def test_the_designer_never_gives_an_id_again(built):
    assert orphans(built) == set()
    edit(built, lambda sketch: sketch["endpoints"].pop(1))
    new = {"objective": "Objective_2", "level": "secondary", "text": "Number of headaches"}
    edit(built, lambda sketch: sketch["endpoints"].append(new))
    assert list(endpoints(built)) == ["Endpoint_1", "Endpoint_3", "Endpoint_4"]
    assert orphans(built) == {"Endpoint_2"}
    assert "HbA1c" not in built("trace", "Endpoint_4", "--study", STUDY).stdout


def test_nor_does_a_study_file_that_is_loaded_again(built, tmp_path):
    before, visits = endpoints(built), {one["name"]: one["id"] for one in design_of(exported(built))["encounters"]}
    assert "Endpoint_2" in built("load", write(tmp_path / "s.yaml", edited((HBA1C, "")))).stderr
    assert endpoints(built) == {id: before[id] for id in ("Endpoint_1", "Endpoint_3")}
    built("load", write(tmp_path / "s.yaml", edited((HBA1C, HEADACHES))))
    assert endpoints(built)["Endpoint_4"] == "Number of headaches" and orphans(built) == {"Endpoint_2"}
    assert "Nothing new" in built("load", tmp_path / "s.yaml").stderr
    assert {one["name"]: one["id"] for one in design_of(exported(built))["encounters"]} == visits
    assert "design-reference" not in built("validate", "--study", STUDY, status=(0, 1)).stdout


def test_a_named_endpoint_keeps_its_id_when_it_is_reworded(built, tmp_path):
    for words in ("Headaches", "Headaches in a week"):
        built("load", write(tmp_path / "s.yaml", edited((HBA1C, f"{HBA1C}      - {{name: HEAD, text: {words}}}\n"))))
        assert endpoints(built)["Endpoint_4"] == words


def test_a_usdm_file_that_gives_an_id_to_another_endpoint_is_warned_of(built, tmp_path):
    document = exported(built)
    design_of(document)["objectives"][1]["endpoints"][0] |= {"text": "Number of headaches", "dictionaryId": None}
    said = built("load", write(tmp_path / "usdm.json", json.dumps(document)), "--study", STUDY).stderr
    assert "Endpoint_2 was" in said and "is now 'Number of headaches'" in said


def test_a_removed_id_that_a_usdm_file_uses_again_stays_a_finding(built, tmp_path):
    document = exported(built)
    edit(built, lambda sketch: sketch["endpoints"].pop(1))
    design_of(document)["objectives"][1]["endpoints"][0] |= {"text": "Number of headaches", "dictionaryId": None}
    built("load", write(tmp_path / "usdm.json", json.dumps(document)), "--study", STUDY, "--based-on", "3")
    assert orphans(built) == {"Endpoint_2"}


def test_another_trial_under_a_used_id_is_warned_of(built, tmp_path):
    same = built("load", write(tmp_path / "s.yaml", edited((HBA1C, HBA1C + HEADACHES)))).stderr
    other = built("load", write(tmp_path / "o.yaml", EXAMPLE.replace(STUDY, "OTHER02")), "--study", STUDY).stderr
    assert "another trial" not in same and "another trial" in other and "OTHER02" in other


BOTH = "Nausea in the last day; rated by the nurse"


@pytest.mark.parametrize(
    ("field", "base", "theirs", "mine", "status"),
    [
        ("definition", BOTH, "Nausea in the last day", "Nausea in the last day; rated by the patient", 2),
        ("definition", BOTH, f"{BOTH}; twice", f"{BOTH}; twice; daily", 2),
        ("synonyms", ["A", "B"], ["A"], ["A", "B, reworded"], 2),
        ("synonyms", ["A", "B"], ["B", "A"], ["A", "B", "C"], 2),
        ("synonyms", ["A; B"], ["A", "B"], ["A; B", "C"], 2),
        ("synonyms", ["A"], ["A", "B"], ["A", "B", "C"], 0),
    ],
)
def test_a_save_never_undoes_anothers_edit(kg, field, base, theirs, mine, status):
    item = concept("NEW_X") if field == "synonyms" else SCALE
    save(kg, item | {field: base}, name="first.yaml")
    save(kg, item | {field: theirs, "basedOn": "0.1"}, name="theirs.yaml")
    save(kg, item | {field: mine, "basedOn": "0.1"}, name="mine.yaml", status=status)
    assert yaml.safe_load(kg("sponsor", "get").stdout)[field] == (theirs if status else mine)


def test_two_first_saves_at_once_and_a_new_group_with_a_used_name(own):
    team = Team.of(own)
    team("admin", "group", "add", "blind", "--user", "approver", "--study", "SECRET")
    with serving("serve", "--store", own.path) as server:
        headers = team.headers("admin") | {"accept": "text/html"}

        def first_save(name):
            page = server.post("/sponsor/new", data={"what": "codelist", "id": "NAUSEA"}, headers=headers)
            (form,) = (one for one in lxml.html.fromstring(page.text).forms if "based_on" in one.fields)
            return dict(form.form_values()) | {"name": name, "reason": "New", "action": "save"}

        def post(fields):
            return server.post("/sponsor/codelist/NAUSEA/edit", data=fields, headers=headers)

        forms = [first_save("Typed by Ann"), first_save("Typed by Bob")]
        with ThreadPoolExecutor(2) as pool:
            answers = list(pool.map(post, forms))
        (refused,) = (number for number, answer in enumerate(answers) if answer.status_code >= 400)
        assert answers[refused].status_code == 409 and forms[refused]["name"] in answers[refused].text

        answer = server.post("/users", data={"action": "group", "name": "Blind", "users": "reader"}, headers=headers)
        assert answer.status_code == 409 and "there is a group blind already" in answer.text
        assert server.get("/api/groups", headers=headers).json()[0]["users"] == ["approver"]
    assert "reader can now see SECRET" in team("admin", "group", "add", "blind", "--user", "reader").stderr
    said = team("admin", "group", "add", "other", "--user", "author", "--study", "SECRET").stderr
    assert "author can now see SECRET" in said


def test_a_conflict_in_the_editor_keeps_their_changes_to_what_was_not_touched():
    def codelist(name, *terms):
        return {"name": name, "terms": [{"value": value, "decode": decode} for value, decode in terms]}

    base = codelist("Scale", ("1", "Mild"), ("2", "Bad"), ("3", "Gone"))
    theirs = codelist("Theirs", ("1", "Slight"), ("2", "Bad"), ("4", "New"))
    mine = codelist("Mine", ("1", "Mild"), ("2", "Severe"), ("3", "Gone"), ("5", "Own")) | {"definition": None}
    assert merged(base, theirs, mine) == codelist("Mine", ("1", "Slight"), ("2", "Severe"), ("5", "Own"), ("4", "New"))
