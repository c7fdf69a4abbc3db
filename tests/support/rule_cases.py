"""For each rule, content that trips it and a near miss that does not. They are checked beside the starter library."""

from support.helpers import concept, specialization, target, topic

NY = {"conceptId": "C66742", "submissionValue": "NY"}
UNITS = {"conceptId": "C66770", "submissionValue": "VSRESU"}
CODES = {"conceptId": "C66741", "submissionValue": "VSTESTCD"}
NAMES = {"conceptId": "C67153", "submissionValue": "VSTEST"}
PART = {"conceptId": "C70856", "shortName": "Result", "dataType": "string"}


def with_variable(name="VSORRES", date="2024-01-01", **fields):
    return specialization("A", topic("A"), {"name": name} | fields, date=date)


def related(**fields):
    parts = {"subject": "VSORRES", "linkingPhrase": "is the result of the test in", "predicateTerm": "IS_RESULT_OF"}
    return with_variable(relationship=parts | {"object": "VSTESTCD"} | fields)


def form(item=(), **fields):
    first = {"name": "I", "variableName": "VSPOS", "orderNumber": 1, "mandatoryVariable": False, "dataType": "text"}
    about = {"shortName": "A form", "standard": "CDASHIG", "standardStartVersion": "2-1", "domain": "VS"}
    head = {"packageDate": "2024-01-01", "packageType": "crf", "crfSpecializationId": "A"}
    return head | about | {"items": [first | dict(item)]} | fields


def positions(first, second):
    def one(id, values):
        return specialization(id, topic("X"), {"name": "VSPOS", "comparator": "IN", "valueList": values}, target())

    return [one("A", first), one("B", second)]


def subsets(first, second):
    return [
        specialization(id, topic(id), target("VSORRESU", subsetCodelist="UNITS", valueList=values))
        for id, values in (("A", first), ("B", second))
    ]


def named_test(name):
    return specialization(
        "A", topic("TEMP") | {"codelist": CODES}, {"name": "VSTEST", "codelist": NAMES, "assignedTerm": {"value": name}}
    )


def rows(second):
    return f"vlm_group_id,domain,short_name,sdtm_variable\nA,VS,One,VSTESTCD\nA,VS,{second},VSORRES\n"


def answer(codelist, value):
    return form({"codelist": codelist, "valueList": [{"displayValue": "Shown", "value": value}]})


def feeding(*targets):
    return form({"sdtmTarget": {"sdtmVariables": list(targets)}}, sdtmDatasetSpecializationId="SYSBP")


CASES = {
    "type-unfit-for-guide": (with_variable("VSSTRESN", dataType="text"), with_variable("VSSTRESC", dataType="text")),
    "value-outside-guide-list": (
        with_variable("VSLOBXFL", valueList=["Y", "YES"]),
        with_variable("VSPOS", valueList=["SITTING", "KNEELING"]),
    ),
    "source-unknown": (specialization(source="VS.VSTEST"), specialization(source="VS.VSORRES")),
    "concept-field": (concept("C1", resultScales=["Big"]), concept("NEW_1", resultScales=["Ordinal"])),
    "coding-field": (concept("C1", coding=[{"code": "1"}]), concept("C1", coding=[{"code": "1", "system": "s"}])),
    "data-element-concept-field": (
        concept("C1", dataElementConcepts=[PART | {"dataType": "text"}]),
        concept("C1", dataElementConcepts=[PART]),
    ),
    "specialization-field": (specialization("a"), specialization("A_1")),
    "variable-field": (with_variable(role="Qualifer"), with_variable(role="Qualifier")),
    "relationship-incomplete": (related(object=None), related()),
    "assigned-value-missing": (
        with_variable(assignedTerm={"conceptId": "C1"}),
        with_variable(assignedTerm={"value": "X"}),
    ),
    "codelist-incomplete": (
        with_variable(codelist={"submissionValue": "NY"}),
        form({"codelist": {"submissionValue": "NY"}}),
    ),
    "crf-field": (form(implementationOption="Wide"), form(implementationOption="Normalized")),
    "crf-item-field": (form({"length": 0}), form({"length": 1})),
    "crf-display-value-missing": (form({"valueList": [{"value": "Y"}]}), form({"valueList": [{"displayValue": "Y"}]})),
    "rows-disagree": (rows("Two"), rows("")),
    "unknown-field": (with_variable(lenght=3), with_variable(change_history="New")),
    "concept-missing": (
        specialization("A", biomedicalConceptId="C1"),
        [concept("C1"), specialization("A", biomedicalConceptId="C1")],
    ),
    "concept-retired": (
        [concept(shortName="Old [RETIRED]"), specialization("A")],
        [concept(shortName="Old [RETIRED]"), specialization("A", shortName="Old [RETIRED]")],
    ),
    "data-element-concept-foreign": (
        with_variable(dataElementConceptId="C70713"),
        with_variable(dataElementConceptId="C70856"),
    ),
    "parent-missing": (concept("C1", parentConceptId="C2"), concept("C1", parentConceptId="C25298")),
    "parent-cycle": (concept("C49672", parentConceptId="C25298"), concept("C49672", parentConceptId="C28421")),
    "part-repeated": (concept("C1", dataElementConcepts=[PART, dict(PART)]), with_variable("VSTEST")),
    "value-repeated": (with_variable(valueList=["kg", "g", "kg"]), with_variable(valueList=["kg", "KG"])),
    "subset-name-reused": (subsets(["kg"], ["kg", "g"]), subsets(["g", "kg"], ["kg", "g"])),
    "relationship-subject": (related(subject="VSSTRESC"), related()),
    "relationship-object-unknown": (related(object="AEDECODE"), related(object="AEDECOD")),
    "relationship-object-outside": (related(object="AEDECOD"), related(object="AEDECODE")),
    "phrase-predicate-mismatch": (related(predicateTerm="IS_UNIT_FOR"), related()),
    "comparator-without-value": (
        with_variable(comparator="EQ", valueList=["A"]),
        with_variable(comparator="IN", valueList=["A"]),
    ),
    "where-without-topic": (
        specialization("A", {"name": "VSTESTCD", "role": "Topic"}, target()),
        specialization("A", {"name": "VSTESTCD", "role": "Topic"}),
    ),
    "where-identical": (positions(["A", "B"], ["B", "A"]), positions(["A", "B"], ["A"])),
    "where-overlap": (positions(["A.1", "B"], ["C", "A.1"]), positions(["A.1", "B"], ["AX1", "BB"])),
    "assigned-value-is-list": (
        with_variable(comparator="EQ", assignedTerm={"value": "A; B"}),
        with_variable(assignedTerm={"value": "A; B"}),
    ),
    "length-on-date": (with_variable(dataType="datetime", length=10), with_variable(dataType="datetime")),
    "digits-without-decimals": (
        with_variable(dataType="integer", significantDigits=1),
        with_variable(dataType="float", significantDigits=1),
    ),
    "digits-missing": (
        with_variable(dataType="float", length=5),
        with_variable(dataType="float", length=5, significantDigits=0),
    ),
    "digits-exceed-length": (
        with_variable(length=3, significantDigits=4),
        with_variable(length=3, significantDigits=2),
    ),
    "format-mismatch": (
        with_variable(dataType="float", format="8.3", significantDigits=2),
        with_variable(dataType="float", format="8.2", significantDigits=2),
    ),
    "value-too-long": (with_variable(length=3, valueList=["mmHg"]), with_variable(length=4, valueList=["mmHg"])),
    "value-not-of-type": (
        with_variable(dataType="integer", valueList=["1.5"]),
        with_variable(dataType="float", valueList=["1.5", "-2"]),
    ),
    "origin-source-mismatch": (
        with_variable(originType="Derived", originSource="Subject"),
        with_variable(originType="Derived", originSource="Vendor"),
    ),
    "origin-type-missing": (with_variable(originSource="Vendor"), with_variable(originType="Collected")),
    "origin-source-missing": (with_variable(originType="Collected"), with_variable(originType="Predecessor")),
    "crf-specialization-missing": (form(sdtmDatasetSpecializationId="NOPE"), form(sdtmDatasetSpecializationId="SYSBP")),
    "crf-concept-differs": (
        form(sdtmDatasetSpecializationId="PULSE", biomedicalConceptId="C25298"),
        form(sdtmDatasetSpecializationId="SYSBP", biomedicalConceptId="C25298"),
    ),
    "crf-target-unknown": (feeding("VSDAT"), feeding("VSPOS", "VSLOC", "VSCUFF in SUPPVS")),
    "codelist-unknown": (
        with_variable(codelist=NY | {"conceptId": "C1"}),
        with_variable(codelist=NY | {"conceptId": "C1"}, date="2026-01-01"),
    ),
    "codelist-newer-than-ct": (
        with_variable(codelist=NY | {"conceptId": "C1"}, date="2026-01-01"),
        with_variable(codelist=NY, date="2026-01-01"),
    ),
    "codelist-name-mismatch": (with_variable(codelist=NY | {"submissionValue": "ND"}), with_variable(codelist=NY)),
    "term-code-mismatch": (
        with_variable(codelist=NY, assignedTerm={"conceptId": "C49487", "value": "Y"}),
        with_variable(codelist=NY, assignedTerm={"conceptId": "C49488", "value": "Y"}),
    ),
    "term-value-mismatch": (
        with_variable(codelist=NY, assignedTerm={"conceptId": "C49488", "value": "YES"}),
        with_variable(codelist=NY, assignedTerm={"conceptId": "C49670", "value": "mmHg"}),
    ),
    "term-outside-closed-list": (
        with_variable(codelist=NY, valueList=["N", "y"]),
        with_variable(codelist=UNITS, valueList=["y"]),
    ),
    "term-outside-extensible-list": (
        with_variable(codelist=UNITS, assignedTerm={"value": "MMHG"}),
        with_variable(codelist=UNITS, valueList=["kg/m2"]),
    ),
    "crf-term-outside-closed-list": (answer(NY, "YES"), answer(NY, "NA")),
    "crf-term-outside-extensible-list": (answer(UNITS, "stone"), answer(UNITS, "kg")),
    "test-name-mismatch": (named_test("Height"), named_test("Temperature")),
    "version-range": (specialization("A", sdtmigEndVersion="3-1"), specialization("A", sdtmigEndVersion="3-2")),
    "domain-unknown": (specialization("A", domain="ZZ"), specialization("A", domain="ZZ", sdtmigEndVersion="3-3")),
    "variable-unknown": (
        with_variable("VSDOSE"),
        [with_variable("VSEVAL"), specialization("B", {"name": "VSDOSE", "isNonStandard": True})],
    ),
    "standard-flagged-non-standard": (
        with_variable("VSPOS", isNonStandard=True),
        with_variable("VSCUFF", isNonStandard=True),
    ),
    "codelist-unexpected": (with_variable("VSORRESU", codelist=NY), with_variable("VSORRESU", codelist=UNITS)),
}

# These need RDF that no reader would write: each is what trips the rule, and what is added to mend it.
STRUCTURE = {
    "administered-item-structure": (":x a tkg:BiomedicalConcept .", ":x tkg:release :r ."),
    "data-element-structure": (":x a tkg:SdtmVariable ; tkg:name 'X' .", ":s tkg:variable :x ."),
    "data-element-concept-structure": (":x a tkg:DataElementConcept .", ":c tkg:dataElementConcept :x ."),
    "value-domain-structure": (":x a tkg:ValueList .", ":x tkg:permissibleValue :v ."),
    "conceptual-domain-missing": (":x a tkg:Codelist .", ":x tkg:conceptualDomain :d ."),
    "value-meaning-missing": (":x a tkg:Term .", ":x tkg:valueMeaning :m ."),
}
