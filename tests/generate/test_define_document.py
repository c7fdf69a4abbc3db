"""A define's document and its XML say the same, and a base's XML changes only where its document does."""

from dataclasses import replace

import pytest
from lxml import etree

from kg.files.sources import Source
from kg.formats.definexml import records
from kg.formats.definexml.xml_reader import read_tree, spec_of
from kg.generate.define.base import BaseDefine
from kg.generate.define.build import Request
from kg.generate.define.gaps import GapReport
from kg.generate.define.result import make_define
from kg.standards.cosmos.selection import Selection
from kg.store.opening import open_store

BASE = (
    '<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:def="http://www.cdisc.org/ns/def/v2.1" xmlns:x="urn:ours">'
    '<Study OID="S"><MetaDataVersion OID="M" Name="M" def:DefineVersion="2.1.0">'
    '<ItemDef x:checked="yes" Length="08" OID="A" Name="A" DataType="text"><!-- our remark -->'
    '<def:Origin Type="Predecessor"><Description><TranslatedText>DM.A</TranslatedText></Description></def:Origin>'
    "</ItemDef></MetaDataVersion></Study></ODM>"
)


@pytest.fixture
def tree():
    return read_tree(etree.fromstring(BASE))


def written(tree):
    return etree.tostring(tree.write_changes(), encoding="unicode")


def test_the_generated_document_is_what_its_xml_reads_as(starter, tmp_path):
    first = tmp_path / "first.xml"
    starter("define", "--specialization", "TEMP", "-o", first)
    for base in (None, BaseDefine.at(Source.at(first))):
        with open_store(starter.path) as store:
            made = make_define(store, Request(Selection(domains=["VS", "LB"]), base=base), GapReport())
        assert [dataset.name for dataset in made.spec.datasets] == (["VS", "LB"] if base else ["LB", "VS"])
        assert made.spec == spec_of(made.root)
        assert replace(made.spec, items=made.spec.items[1:]) != spec_of(made.root)


def test_a_document_that_is_not_changed_leaves_its_xml_alone(tree):
    assert written(tree) == BASE


def test_only_the_changed_fields_are_written(tree):
    (item,) = tree.document.items
    item.data_type, item.codelist_oid = "integer", "CL"
    item.origins[0].type, item.origins[0].descriptions = "Assigned", []
    before, after = BASE.split('"text">')[0], BASE.split("</def:Origin>")[1]
    changed = '"integer"><CodeListRef CodeListOID="CL"/><!-- our remark --><def:Origin Type="Assigned"/>'
    assert written(tree) == before + changed + after


def test_a_duplicate_has_all_that_the_original_holds_and_changes_alone(tree):
    duplicate = tree.duplicate(tree.document.items[0])
    tree.document.items.append(duplicate)
    duplicate.oid, duplicate.origins[0].descriptions = "B", records.described("DM.B", None)
    original = BASE[BASE.index("<ItemDef") : BASE.index("</MetaDataVersion>")]
    expected = original.replace('OID="A"', 'OID="B"').replace("DM.A", "DM.B")
    assert written(tree) == BASE.replace(original, original + expected)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('Length="8"', 'Length="eight"', "Length: 'eight'"),
        ('KeySequence="1"', 'KeySequence="first"', "KeySequence: 'first'"),
        ('WhereClauseOID="', 'WhereClauseOID="GONE.', "WhereClauseOID 'GONE."),
        ('ValueListOID="', 'ValueListOID="GONE.', "ValueListOID 'GONE."),
    ],
)
def test_a_fault_of_the_base_is_reported_with_its_line(starter, tmp_path, old, new, cause):
    text = starter("define", "--specialization", "TEMP").stdout
    (tmp_path / "base.xml").write_text(text.replace(old, new, 1))
    line = text[: text.index(old)].count("\n") + 1
    assert f"line {line}: {cause}" in starter.error("define", "--domain", "VS", "--base", tmp_path / "base.xml")
