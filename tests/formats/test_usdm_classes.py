"""The typed classes of USDM against the class table that they are generated from."""

import copy
import pickle
from pathlib import Path

import pytest

from kg.errors import InputError
from kg.files.documents import Node
from kg.formats.usdm import classes
from kg.formats.usdm.class_generator import classes_text
from kg.formats.usdm.classes import (
    Activity,
    BiomedicalConcept,
    Code,
    Encounter,
    InterventionalStudyDesign,
    StudyVersion,
)
from kg.formats.usdm.editing import apply_sketch
from kg.formats.usdm.model import CLASSES
from kg.formats.usdm.statements import design_iri, from_descriptions, to_statements
from kg.formats.usdm.trialkg_data import AsRead, ConceptData, DesignData, LibraryLink, Pins
from kg.formats.usdm.usdm import Maker, as_json, blank
from kg.notes import Notes
from kg.rdf.records import describe_text


def test_the_generated_classes_are_current():
    assert Path(classes.__file__).read_text("utf-8") == classes_text(), "Run: python -m kg.cli.reference"


def test_each_class_has_the_attributes_of_the_table_and_no_others():
    for kind, attributes in CLASSES.items():
        values = vars(blank(kind))
        assert values.keys() - {"as_read", "trialkg"} == {"id", "extensionAttributes", *attributes}, kind
        for name, attribute in attributes.items():
            assert values[name] == ([] if attribute.many else None), f"{kind}.{name}"


def test_objects_share_no_list_and_are_equal_by_class_and_value():
    first, second = Activity(name="Dosing"), Activity(name="Dosing")
    assert first == second != Encounter(name="Dosing")
    first.childIds.append("Activity_2")
    assert second.childIds == [] and first != second
    assert copy.deepcopy(first) == first == pickle.loads(pickle.dumps(first))


def test_an_attribute_that_the_class_lacks_is_refused():
    with pytest.raises(TypeError, match="Code has no label"):
        Code(code="C49488", label="Yes")


def test_trialkgs_own_data_is_stored_and_not_exported():
    make = Maker()
    concept = make(BiomedicalConcept, name="Pulse")
    document = make.document("ABC", make(StudyVersion, biomedicalConcepts=[concept]))
    exported = as_json(document)
    concept.trialkg = ConceptData(LibraryLink("PULSE", "2025-01-02", "1.0"), LibraryLink("C49676", "2024-12-16"))
    document.trialkg = DesignData(
        study="ABC",
        source_format="Study file",
        pins=Pins(ig="3.4", ct="2025-03-28", library="2025-04-01", cdash="2.3"),
        sponsor_pins=["specialization.PULSE@1.0"],
        fingerprint="0123",
        decisions=["second", "first"],
        removed_endpoints=["Endpoint_2"],
    )
    assert as_json(document) == exported
    concept.as_read = AsRead(omitted=("label",), nulls=("synonyms",), unknown=(("colour", '"red"'),))
    stored = describe_text(["\n".join(to_statements(document))])
    assert from_descriptions(design_iri("ABC"), stored) == document


def test_an_edit_refuses_an_id_that_objects_of_two_classes_share():
    design = InterventionalStudyDesign(id="D", encounters=[Encounter(id="X")], activities=[Activity(id="X", name="A")])
    document = Maker().document("ABC", StudyVersion(id="V", studyDesigns=[design]))
    with pytest.raises(InputError, match="uses the id X for another object too"):
        apply_sketch(document, Node({}, "sketch"), {}, Notes())
