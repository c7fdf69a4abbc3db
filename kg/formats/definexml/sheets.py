"""The sheets of a Pinnacle 21 style workbook. Where clauses are in ValueLevel, or in the older layout on their own."""

from kg.files.tables import Layout

_ITEM = ("Label", "Data Type", "Length", "Significant Digits", "Format", "Mandatory", "Assigned Value", "Codelist")
_ORIGIN = ("Origin", "Source", "Pages", "Method", "Predecessor")
NOTES = "Developer Notes"
CRF = "AnnotatedCRF"
"""An attribute of the Define sheet, for a document whose name does not tell that it is that."""
NON_STANDARD = {"variable": "Non-standard variable", "dataset": "Non-standard dataset"}
"""The layout has no column for it, so it is said in the notes."""

HEADERS = {
    "Define": ("Attribute", "Value"),
    "Datasets": (
        "Dataset", "Label", "Class", "SubClass", "Structure", "Key Variables", "Standard", "Has No Data", "Repeating",
        "Reference Data", "Comment", NOTES,
    ),
    "Variables": ("Order", "Dataset", "Variable", *_ITEM, "Common", *_ORIGIN, "Role", "Has No Data", "Comment", NOTES),
    "ValueLevel": ("Order", "Dataset", "Variable", "Where Clause", *_ITEM, *_ORIGIN, "Comment", NOTES),
    "Codelists": (
        "ID", "Name", "NCI Codelist Code", "Data Type", "Terminology", "Comment", "Order", "Term", "NCI Term Code",
        "Decoded Value",
    ),
    "Dictionaries": ("ID", "Name", "Data Type", "Dictionary", "Version"),
    "Methods": ("ID", "Name", "Type", "Description", "Expression Context", "Expression Code", "Document", "Pages"),
    "Comments": ("ID", "Description", "Document", "Pages"),
    "Documents": ("ID", "Title", "Href"),
    "Analysis Displays": ("ID", "Title", "Document", "Pages"),
    "Analysis Results": (
        "Display", "ID", "Description", "Variables", "Reason", "Purpose", "Selection Criteria", "Join Comment",
        "Documentation", "Documentation Refs", "Programming Context", "Programming Code", "Programming Document",
        "Pages",
    ),
}  # fmt: skip

_DATASET = {"Dataset Name": "Dataset"}
_VARIABLE = _DATASET | {
    "Variable Name": "Variable",
    "Variable Label": "Label",
    "Value Level Comment": "Comment",
    "Origin Type": "Origin",
    "Origin Source": "Source",
    "Display Format": "Format",
}

STUDY = Layout("the Define sheet of a specification", ("Attribute", "Value"))
DATASETS = Layout(
    "the Datasets sheet of a specification",
    ("Dataset", "Structure"),
    _DATASET | {"Description": "Label", "Dataset Label": "Label", "Keys": "Key Variables"},
    sheet="Datasets",
)
VALUES = Layout("the ValueLevel sheet of a specification", ("Variable", "Where Clause"), _VARIABLE, sheet="ValueLevel")
CONDITIONS = Layout("the WhereClauses sheet of a specification", ("ID", "Comparator"), sheet="WhereClauses")
VARIABLES = Layout("the Variables sheet of a specification", ("Variable", "Data Type"), _VARIABLE)
PLAIN_VARIABLES = Layout(
    "a sheet of a dataset's variables", ("Variable", "Data Type"), _VARIABLE | {"Type": "Data Type"}, sheet="Variables"
)
CODELISTS = Layout("the Codelists sheet of a specification", ("ID", "Term"), sheet="Codelists")
DICTIONARIES = Layout("the Dictionaries sheet of a specification", ("ID", "Dictionary"), sheet="Dictionaries")
DOCUMENTS = Layout("the Documents sheet of a specification", ("ID", "Href"), sheet="Documents")
RESULTS = Layout("the Analysis Results sheet of a specification", ("Display", "ID"), sheet="Analysis Results")
CRITERIA = Layout("the Analysis Criteria sheet of a specification", ("Display", "Result"), sheet="Analysis Criteria")
DISPLAYS = Layout("the Analysis Displays sheet of a specification", ("ID", "Title"), sheet="Analysis Displays")
DESCRIPTIONS = Layout("the Methods or Comments sheet of a specification", ("ID", "Description"))
LAYOUTS = (
    CRITERIA, RESULTS, CONDITIONS, VALUES, VARIABLES, PLAIN_VARIABLES, DATASETS, CODELISTS, DICTIONARIES, DOCUMENTS,
    DISPLAYS, DESCRIPTIONS, STUDY,
)  # fmt: skip
"""The first that fits a header is taken, so those that ask least are last."""
