"""A concept and its specializations, with every field."""

from support.helpers import concept, specialization

CONCEPT = concept(
    ncitCode="C25298",
    parentConceptId="C54706",
    categories=["Z", "A", "Z"],
    synonyms=["=SUM(A1)", "b", "B"],
    resultScales=["Quantitative", "Ordinal"],
    coding=[{"code": "8480-6", "system": "http://loinc.org/", "systemName": "LOINC"}, {"code": "1", "system": "urn:x"}],
    dataElementConcepts=[
        {"conceptId": "C9", "ncitCode": "C9", "shortName": "Unit", "dataType": "string", "exampleSet": ["N", "1E3"]},
        {"conceptId": "C1", "shortName": 'A "quoted", <odd> name', "dataType": "decimal"},
    ],
)
SPECIALIZATION = specialization(
    "SYSBP",
    {
        "name": "VSORRESU",
        "dataElementConceptId": "C9",
        "isNonStandard": False,
        "codelist": {"conceptId": "C66770", "submissionValue": "VSRESU"},
        "subsetCodelist": "UNITS",
        "valueList": ["mmHg", "cm H2O", "mmHg"],
        "role": "Qualifier",
        "dataType": "float",
        "length": 8,
        "format": "8.30",
        "significantDigits": 0,
        "relationship": {"subject": "VSORRESU", "linkingPhrase": "is", "predicateTerm": "IS", "object": "VSORRES"},
        "mandatoryVariable": True,
        "mandatoryValue": False,
        "originType": "Collected",
        "originSource": "Vendor",
        "comparator": "IN",
        "vlmTarget": True,
    },
    {"name": "VSORRES", "assignedTerm": {"conceptId": "CNEW", "value": "NO"}},
    sdtmigEndVersion="3-4",
)
CRF = {
    "packageDate": "2024-01-01",
    "packageType": "crf",
    "crfSpecializationId": "BP",
    "shortName": "Blood pressure",
    "standard": "CDASHIG",
    "standardStartVersion": "2-1",
    "standardEndVersion": "",
    "implementationOption": "Normalized",
    "scenario": "Clinic",
    "categories": ["360"],
    "domain": "VS",
    "biomedicalConceptId": "C25298",
    "sdtmDatasetSpecializationId": "SYSBP",
    "items": [
        {
            "name": "BP_POS",
            "variableName": "VSPOS",
            "questionText": "How?",
            "prompt": "Position",
            "completionInstructions": "Line one\nline two",
            "orderNumber": 7,
            "mandatoryVariable": False,
            "dataType": "text",
            "displayHidden": True,
            "derivedVariable": False,
            "derivationDescription": "None",
            "codelist": {"submissionValue": "POSITION"},
            "valueList": [{"displayValue": "Other"}, {"displayValue": "Seated", "value": "SITTING"}],
            "selectionType": "Single",
            "prepopulatedValue": {"value": "SITTING", "conceptId": "C62122"},
            "sdtmTarget": {"sdtmAnnotation": "VSPOS", "sdtmVariables": ["VSPOS", "VSLOC"], "sdtmTargetMapping": "Copy"},
        }
    ],
}
