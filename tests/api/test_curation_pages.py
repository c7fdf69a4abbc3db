"""Curating in a real browser."""

import lxml.html
import pytest
from playwright.sync_api import expect
from support.helpers import Define, write
from support.sample_design import STUDY, load
from support.sample_sponsor import LIBRARY, Team, events, save, shown
from support.sample_texts import ODD
from support.serving import browser, serving

expect.set_options(timeout=60_000)


def sign_in(page, team, user):
    if page.get_by_role("button", name="Sign out").count():
        page.get_by_role("button", name="Sign out").click()
    page.goto("/sponsor")
    page.get_by_label("Token").fill(team.tokens[user])
    page.get_by_role("button", name="Sign in").click()
    expect(page.locator("h1")).to_contain_text("Sponsor's library")


def press(within, button, reason):
    within.get_by_role("textbox", name="Reason").fill(reason)
    within.get_by_role("button", name=button, exact=True).click()


@pytest.mark.slow
def test_a_new_lab_test_from_draft_through_refusal_into_a_studys_define(own, tmp_path):
    load(own, tmp_path)
    team = Team.of(own)
    with serving("serve", "--store", own.path) as server, browser(server, expected=("422",)) as page:
        sign_in(page, team, "author")
        page.get_by_role("link", name="New item").click()
        form = page.get_by_role("form", name="From a pattern")
        typed = {"id": "ZINCSER", "name": "Free Zinc", "domain": "LB", "code": "ZINCFR", "definition": "Unbound zinc."}
        for name, text in typed.items():
            form.locator(f"[name={name}]").fill(text)
        press(form, "Draft it", "Needed for the amendment")

        unit = page.get_by_role("group", name="LBORRESU")
        unit.get_by_label("Add").press_sequentially("mmol")
        expect(page.locator("#offered option").first).to_have_attribute("value", "mmol/L")
        unit.get_by_label("Add").fill("mmol/L")
        unit.get_by_label("Add").press("Enter")
        page.get_by_role("button", name="Add a variable").click()
        row = page.get_by_role("group", name="New variable")
        row.get_by_label("Codelist").press_sequentially("yes resp")
        expect(page.locator("#offered option").first).to_have_attribute("value", "NY")
        for label, text in {"Codelist": "NY", "Assigned value": "YES", "Variable": "LBFAST"}.items():
            row.get_by_label(label, exact=True).fill(text)
        page.get_by_role("button", name="Check").click()
        expect(page.locator("#findings")).to_contain_text("'YES' is not in the non-extensible codelist NY")
        assert shown(own, "ZINCSER")["version"] == "0.1"
        press(page, "Save the draft", "Fasting only")
        expect(page.locator("h1")).to_contain_text("Draft 0.2")
        expect(page.get_by_role("button", name="Approve")).to_have_count(0)

        sign_in(page, team, "approver")
        page.get_by_role("link", name="ZINCSER", exact=True).click()
        press(page.get_by_role("form", name="Approve"), "Approve", "Looks right")
        expect(page.get_by_role("alert")).to_contain_text("Approval is refused")

        sign_in(page, team, "author")
        page.goto("/sponsor/specialization/ZINCSER/edit")
        page.get_by_role("group", name="LBFAST").get_by_label("Assigned value").fill("Y")
        press(page, "Save the draft", "The term is Y")
        expect(page.locator("h1")).to_contain_text("Draft 0.3")

        sign_in(page, team, "approver")
        page.goto("/sdtm/ZINCSER")
        press(page.get_by_role("form", name="Approve"), "Approve", "Now it is")
        expect(page.locator("h1")).to_contain_text("Final 1.0")
        expect(page.locator("#trail .badge")).to_have_text(["approve", "draft", "refuse", "draft", "draft"])

        sign_in(page, team, "author")
        page.goto(f"/study/{STUDY}")
        page.get_by_role("link", name="Edit the design").click()
        page.get_by_role("button", name="Add an activity").click()
        row = page.get_by_role("table", name="Schedule").get_by_role("row").last
        row.get_by_label("Name").fill("Zinc")
        row.get_by_label("Add").fill("ZINCSER")
        row.get_by_label("Week 26").check()
        page.get_by_label("Template of the endpoint").select_option("mean-change")
        page.get_by_role("button", name="Add an endpoint").click()
        row = page.get_by_role("table", name="Endpoints").get_by_role("row").last
        row.get_by_label("Objective").select_option(index=2)
        row.get_by_label("Level").select_option(index=2)
        for label, text in {"Assessment": "Zinc", "Timeframe": "Week 26", "Unit": "mmol/L"}.items():
            row.get_by_label(label).fill(text)
        page.get_by_role("button", name="Remove Week 8").click()
        page.get_by_role("button", name="Check").click()
        expect(page.locator("#findings")).to_contain_text("No findings")
        expect(page.locator("#changes")).to_contain_text("specialization.ZINCSER")
        press(page, "Save as the next version", "Amendment 1")
        expect(page.locator("main")).to_contain_text("Mean change from baseline in Zinc after Week 26 (mmol/L)")
        with page.expect_download() as download:
            page.get_by_role("link", name="Define-XML 2.1").click()
        define = Define(download.value.path().read_bytes())

    define.assert_sound()
    item, clause = define.value_items()["LBORRESU", "Free Zinc"]
    assert (define.terms(item), clause) == (["mmol/L"], {"LBTESTCD": ("EQ", ["ZINCFR"])})
    assert define.all(f"//o:ItemRef[@ItemOID='{item.get('OID')}']/@def:IsNonStandard") == ["Yes"]
    assert define.all("//*[@CodedValue='ZINCFR']/@def:ExtendedValue") == ["Yes"]
    trail = [*events(own, "ZINCSER"), events(own, "--study", STUDY)[-1]]
    assert [(one["user"], one["action"], one["reason"]) for one in trail] == [
        ("author", "draft", "Needed for the amendment"),
        ("author", "draft", "Fasting only"),
        ("approver", "refuse", "Looks right"),
        ("author", "draft", "The term is Y"),
        ("approver", "approve", "Now it is"),
        ("author", "edit", "Amendment 1"),
    ]
    assert {"field": "LBFAST.assignedTerm.value", "old": "YES", "new": "Y"} in trail[3]["changes"]


@pytest.mark.slow
def test_the_editors_keep_what_is_not_touched_and_tell_the_second_editor(curated, tmp_path):
    odd = {
        "kind": "codelist",
        "id": "ODD",
        "name": ODD,
        "terms": [{"value": ODD, "decode": "Two\nlines"}],
        "attributes": {ODD: ODD},
    }
    save(curated, odd)
    curated("sponsor", "copy", "SYSBP", "OURBP", "-o", tmp_path / "copy.yaml")
    curated("sponsor", "save", tmp_path / "copy.yaml", "-m", ODD)
    load(curated, tmp_path, ("name: Haematology", "name: '<script>x</script>'"))
    team = Team.of(curated)
    with serving("serve", "--store", curated.path) as server, browser(server, expected=("409",)) as page:
        sign_in(page, team, "author")
        items = curated.rows("sponsor", "list", "--format", "csv")
        before = events(curated)
        assert len(items) == len(LIBRARY) + 2
        for row in items:
            page.goto(f"/sponsor/{row['kind']}/{row['id']}/edit")
            press(page, "Save the draft", "Nothing")
            expect(page.locator("#trail")).to_be_visible()
        page.goto(f"/study/{STUDY}/edit")
        press(page, "Save as the next version", "Nothing")
        expect(page.locator("h1")).to_contain_text(f"{STUDY}@1")
        assert events(curated) == before
        for path in (
            "/sponsor",
            "/audit",
            "/sponsor/codelist/ODD",
            "/sponsor/codelist/ODD/edit",
            f"/study/{STUDY}/edit",
        ):
            assert not lxml.html.fromstring(server.get(path, headers=team.headers("author")).text).xpath(
                "//main//script | //main//img"
            )

        page.goto("/sponsor/codelist/ODD/edit")
        page.get_by_label("Name").fill("Mine")
        team(
            "approver",
            "sponsor",
            "save",
            write(tmp_path / "b.yaml", odd | {"name": "Theirs", "definition": "Only theirs", "basedOn": "0.1"}),
            "-m",
            "First",
        )
        press(page, "Save the draft", "Second")
        expect(page.get_by_role("alert")).to_contain_text("changed the codelist ODD")
        expect(page.locator("ins")).to_have_text(["Theirs", "Only theirs"])
        expect(page.get_by_label("Name")).to_have_value("Mine")
        assert shown(curated, "ODD")["name"] == "Theirs"
        page.get_by_role("button", name="Save after version 0.2").click()
        expect(page.locator("h1")).to_contain_text("Mine")
        assert shown(curated, "ODD")["content"]["definition"] == "Only theirs"
