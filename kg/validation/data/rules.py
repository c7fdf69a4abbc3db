"""The kinds of finding that `kg check` has."""

from kg.formats.datasets import flaws
from kg.rdf.names import iri
from kg.validation.findings import Rule

_KINDS = (  # id, severity, what it needs, the problem, the remedy
    (
        "dataset-undeclared", "error", "define",
        "A dataset is not in the define.",
        "Add it to the define, or remove the dataset.",
    ),
    (
        "dataset-missing", "error", "define",
        "The define declares a dataset that is not in the folder.",
        "Add the file, or mark the dataset HasNoData.",
    ),
    (
        "dataset-name", "warning", "",
        "A file's name differs from the name of the dataset in it.",
        "Give both the same name.",
    ),
    (
        "dataset-copies-differ", "error", "",
        "Two files hold the same dataset, with different values. Both are checked.",
        "Write both files again from the same source, or remove one.",
    ),
    (
        "dataset-unknown", "info", "guide",
        "The dataset is not in the implementation guide, so its variables are not checked against it.",
        "Load the implementation guide that has the dataset, or add it as a sponsor's domain.",
    ),
    (
        "data-unexpected", "error", "define",
        "A dataset or variable has data, but the define marks it HasNoData.",
        "Remove HasNoData from the define.",
    ),
    (
        "variable-undeclared", "error", "define",
        "A variable is in the dataset, but not in the define.",
        "Add it to the define, or drop the variable.",
    ),
    (
        "variable-missing", "error", "",
        "A variable that is Required in the implementation guide, or declared in the define, is not in the dataset.",
        "Add the variable.",
    ),
    (
        "variable-expected", "warning", "",
        "A variable that is Expected in the implementation guide, or mandatory in a specialization that the data "
        "uses, is not in the dataset.",
        "Add the variable. Leave it empty if it was not collected.",
    ),
    (
        "variable-non-standard", "warning", "guide",
        "A variable is not in its domain in the implementation guide, and is not allowed for the domain's class.",
        "Correct its name, move it to SUPP--, or mark it as non-standard in the define.",
    ),
    (
        "variable-type", "error", "",
        "A variable is numeric where it should be character, or the reverse.",
        "Store it with the other type.",
    ),
    (
        "value-malformed", "error", "",
        "A domain code, test code, flag or sequence number is not in the form that the implementation guide requires.",
        "DOMAIN must be the dataset's domain, a test code a valid SAS name, a flag Y or empty, and a sequence "
        "number a whole number.",
    ),
    (
        "value-type", "error", "",
        "A value does not fit its data type.",
        "Correct the value, or the type in the define.",
    ),
    (
        "value-length", "error", "",
        "A value has more bytes than the define, the implementation guide or XPT version 5 allows.",
        "Shorten the value, or increase the length in the define.",
    ),
    (
        "value-missing", "error", "", "A required or mandatory variable is empty.",
        "Fill it in, or correct Mandatory in the define.",
    ),
    (
        "value-not-iso-8601", "error", "",
        "A date, time or duration is not in ISO 8601, or does not exist.",
        "Write a date and time like 2024-03-07T09:30, leaving off the parts that are not known. Write a duration "
        "like P2DT3H.",
    ),
    (
        "value-year-implausible", "warning", "", "A date's year is before 1901 or after 2099.",
        "Correct the year. If it is not known, write the date without it, as --03-07.",
    ),
    (
        "value-not-ascii", "warning", "",
        "Text in an XPT file is not ASCII. XPT does not record an encoding, so other programs may garble the text.",
        "Use ASCII, such as u for µ and >= for ≥, unless the agency has agreed on an encoding.",
    ),
    *flaws.RULES,
    (
        "value-outside-define", "error", "define",
        "A value is not in the codelist that the define gives for its record.",
        "Correct the value, or add the term to the define.",
    ),
    (
        "value-outside-closed-list", "error", "terminology",
        "A value is not in its non-extensible codelist.",
        "Use one of the codelist's submission values.",
    ),
    (
        "value-outside-extensible-list", "warning", "terminology",
        "A value is not in its extensible codelist, and no define declares it.",
        "Use the codelist's term if it has one. Otherwise declare the value in the define as an extension.",
    ),
    (
        "test-name", "error", "",
        "A test code and its test name do not match.",
        "Use one name for each test code: the name that has the same NCIt code.",
    ),
    (
        "key-repeated", "error", "",
        "A record has the same keys or sequence number as an earlier record.",
        "Remove the duplicate, or add the variable that distinguishes the records to the keys.",
    ),
    (
        "row-repeated", "warning", "",
        "A record duplicates an earlier record in everything but its sequence number.",
        "Remove the duplicate, or add the variable that distinguishes the records.",
    ),
    (
        "where-none", "warning", "define",
        "A variable has value-level metadata, but a record with a value meets none of its where clauses.",
        "Add a value-level item for these records. `kg define --data` does that for you.",
    ),
    (
        "where-several", "error", "define",
        "A record meets the where clauses of several value-level items of the same variable.",
        "Add a condition that tells the items apart.",
    ),
    (
        "concept-unit", "warning", "specializations",
        "A unit is not allowed by any specialization of the test.",
        "Correct the unit. If it is right, add it to a sponsor's copy of the specialization.",
    ),
    (
        "concept-value", "warning", "specializations",
        "A value is not allowed by any specialization that matches the record.",
        "Correct the value. If it is right, add it to a sponsor's copy of the specialization.",
    ),
    (
        "concept-type", "warning", "specializations",
        "A value does not fit the data type or length in the matching specializations. If a define declares the "
        "variable, the define is used instead.",
        "Correct the value, or check against the study's define.",
    ),
    (
        "concept-value-missing", "warning", "specializations",
        "A test was done, but a value that its specializations make mandatory is empty.",
        "Fill it in, or set --STAT to NOT DONE.",
    ),
    (
        "not-covered", "info", "specializations",
        "A test has no specialization, so its records were not checked against a biomedical concept.",
        "Draft one with `kg sponsor new`.",
    ),
)  # fmt: skip


def rules_of(*kinds: tuple[str, str, str, str, str]) -> dict[str, Rule]:
    return {
        id: Rule(id, iri("rule", id), severity, problem, remedy, tuple(needs.split()), "data", (), None, None)
        for id, severity, needs, problem, remedy in kinds
    }


RULES = rules_of(*_KINDS)
