"""The kinds of finding that `kg check` has."""

from kg.formats.datasets import flaws
from kg.rdf.names import iri
from kg.validation.findings import Rule

_KINDS = (  # id, severity, what it needs, the problem, the remedy
    ("dataset-undeclared", "error", "define", "A dataset is not in the define.", "Declare it, or take it out."),
    (
        "dataset-missing", "error", "define", "The define declares a dataset that the folder lacks.",
        "Add the file, or mark the dataset HasNoData.",
    ),
    (
        "dataset-name", "warning", "", "A file is named otherwise than the dataset in it.",
        "Give both the same name.",
    ),
    (
        "dataset-copies-differ", "error", "", "Two files hold one dataset with different values. Each is checked.",
        "Write both again from one source, or take one out.",
    ),
    (
        "dataset-unknown", "info", "guide", "The guide has no such dataset, so it says nothing of its variables.",
        "Load the guide that has it, or add it as a sponsor's domain.",
    ),
    (
        "data-unexpected", "error", "define", "There is data where the define says HasNoData.",
        "Take the mark out of the define.",
    ),
    (
        "variable-undeclared", "error", "define", "A variable is not in the define's dataset.",
        "Declare it, or take it out.",
    ),
    (
        "variable-missing", "error", "", "A variable that the guide requires, or the define declares, is not there.",
        "Add the variable.",
    ),
    (
        "variable-expected", "warning", "",
        "A variable that the guide expects, or a specialization in use makes mandatory, is not there.",
        "Add it, empty if it was not collected.",
    ),
    (
        "variable-non-standard", "warning", "guide", "Neither the guide nor the dataset's class has a variable.",
        "Correct its name, move it to SUPP--, or mark it as non-standard in the define.",
    ),
    (
        "variable-type", "error", "", "A variable is numeric where it should be text, or the other way round.",
        "Store it in the other type.",
    ),
    (
        "value-malformed", "error", "", "A domain code, test code, flag or sequence number lacks the guide's form.",
        "Use the dataset's domain, a name that SAS allows, Y or nothing, or a whole number.",
    ),
    ("value-type", "error", "", "A value is not of its data type.", "Correct the value, or the type in the define."),
    (
        "value-length", "error", "", "A value has more bytes than the define, the guide or XPT 5 allows.",
        "Shorten the value, or raise the length in the define.",
    ),
    (
        "value-missing", "error", "", "A required or mandatory variable is empty.",
        "Fill it in, or correct Mandatory in the define.",
    ),
    (
        "value-not-iso-8601", "error", "", "A date, time or duration is not in ISO 8601, or does not exist.",
        "Write it as 2024-03-07T09:30, cut short where the rest is not known, or as P2DT3H.",
    ),
    (
        "value-year-implausible", "warning", "", "A date's year is before 1901 or after 2099.",
        "Correct the year. If it is not known, write the date without it, as --03-07.",
    ),
    (
        "value-not-ascii", "warning", "",
        "Text in an XPT file is not ASCII. The format cannot say its encoding, so other programs may garble the text.",
        "Use ASCII, such as u for µ and >= for ≥, unless the agency has agreed on an encoding.",
    ),
    *flaws.RULES,
    (
        "value-outside-define", "error", "define", "A value is not in the codelist that the define gives its row.",
        "Correct the value, or add the term to the define.",
    ),
    (
        "value-outside-closed-list", "error", "terminology", "A value is not in its codelist, which is not extensible.",
        "Use one of the list's submission values.",
    ),
    (
        "value-outside-extensible-list", "warning", "terminology",
        "A value is not in its extensible codelist, and no define declares it.",
        "Use the list's term if it has one; else declare the value as an extension.",
    ),
    (
        "test-name", "error", "", "A test code and its name do not go together.",
        "Give each code one name, the one with the same NCIt code.",
    ),
    (
        "key-repeated", "error", "", "A row has the keys or the sequence number of an earlier one.",
        "Remove the repeat, or add the variable that tells them apart to the keys.",
    ),
    (
        "row-repeated", "warning", "", "A row is the same as an earlier one in all but its sequence number.",
        "Remove it, or add what tells them apart.",
    ),
    (
        "where-none", "warning", "define", "A value's row meets none of its variable's where clauses.",
        "Add a value-level item for it; `kg define --data` does.",
    ),
    (
        "where-several", "error", "define", "A row meets the where clauses of several items of one variable.",
        "Add a condition that tells the items apart.",
    ),
    (
        "concept-unit", "warning", "specializations", "A unit is not one that the test's specializations have.",
        "Correct the unit. If it is right, add it to a sponsor's copy of the specialization.",
    ),
    (
        "concept-value", "warning", "specializations", "A value is not one that the row's specializations have.",
        "Correct the value. If it is right, add it to a sponsor's copy of the specialization.",
    ),
    (
        "concept-type", "warning", "specializations",
        "A value is not of the specializations' type, or is longer than they allow. A define goes before this.",
        "Correct the value, or check against the study's define.",
    ),
    (
        "concept-value-missing", "warning", "specializations",
        "A value that the specializations make mandatory is empty, and the test was done.",
        "Fill it in, or set --STAT to NOT DONE.",
    ),
    (
        "not-covered", "info", "specializations", "A test has no specialization, so no concept's rule ran on it.",
        "Draft one with `kg sponsor new`.",
    ),
)  # fmt: skip


def rules_of(*kinds: tuple[str, str, str, str, str]) -> dict[str, Rule]:
    return {
        id: Rule(id, iri("rule", id), severity, problem, remedy, tuple(needs.split()), "data", (), None, None)
        for id, severity, needs, problem, remedy in kinds
    }


RULES = rules_of(*_KINDS)
