"""What Define-XML 2.1 asks for and older sources say otherwise or not at all. Each choice is kept as a decision."""

import re
from collections.abc import Iterator

from kg.files.values import dotted
from kg.formats.definexml import terms
from kg.formats.definexml.oids import Unique, oid
from kg.formats.definexml.records import (
    Citation,
    CrfCitation,
    Dataset,
    DatasetFile,
    DefineDocument,
    Document,
    ItemDef,
    Origin,
    Pages,
    Standard,
    SubClass,
    by_oid,
)
from kg.formats.definexml.records import described as described
from kg.notes import listing
from kg.rdf.records import Extra

_SAS_NAME = re.compile(r"[A-Za-z_]\w{0,7}", re.ASCII)
_OCCURRENCE = "OCCURRENCE DATA STRUCTURE"
_CLASSES = {
    "adsl": "SUBJECT LEVEL ANALYSIS DATASET",
    "bds": "BASIC DATA STRUCTURE",
    "adae": _OCCURRENCE,
    "occds": _OCCURRENCE,
    "ods": _OCCURRENCE,
    "other": "ADAM OTHER",
    "relationships": "RELATIONSHIP",
}
_COLLECTED = {"crf": "Investigator", "ecrf": "Investigator", "edt": "Vendor"}
_CRF_NAMES = (r"blankcrf|(?<![a-z])a[-_]?crf", r"annotated.*(crf|case\W*report|casebook)|crf.*annotated")
_CRF_PAGES = re.compile(r"(e?CRF)\s*\(?((?:Pages?|pp?\.?)?\s*:?\s*[0-9].*?)\)?", re.IGNORECASE)


class Decisions:
    """Like choices are told together, with the items that they were made for."""

    def __init__(self) -> None:
        self._subjects: dict[str, list[str]] = {}

    def add(self, text: str, subject: str | None = None) -> None:
        self._subjects.setdefault(text, []).extend([subject] if subject else [])

    def texts(self) -> list[str]:
        return [f"{text} ({listing(names)})." if names else f"{text}." for text, names in self._subjects.items()]


def pages_of(text: str | None) -> list[Pages]:
    """`Pages 4, 7 and 10 to 12` as page numbers and ranges; other words as named destinations."""
    text = re.sub(r"(?<=\d)\s*(?:[-–]|to|through)\s*(?=\d)", "-", text or "", flags=re.IGNORECASE)
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        raise ValueError(f"{text!r} is a date, not pages. A spreadsheet does that to 6-9: format the cell as text.")
    numbers = re.sub(r"(?<![^\s,;])(?:pages?:?|pp?\.?|and)(?=\s|\d)|&|(?<=\d)\.0+$", " ", text, flags=re.IGNORECASE)
    text = numbers if re.fullmatch(r"[\d\s,;-]+", numbers) and not re.fullmatch(r"[A-Za-z]+\d+", text) else text
    found: list[Pages] = []
    for word in re.findall(r"[^\s,;]+", text):
        kind = "PhysicalRef" if re.fullmatch("[0-9]+", word) else "NamedDestination"
        if span := re.fullmatch(r"([0-9]{1,6})-([0-9]{1,6})", word):
            found.append(Pages(first=int(span[1]), last=int(span[2]), type="PhysicalRef"))
        elif found and found[-1].pages and found[-1].type == kind:
            found[-1].pages += f" {word}"
        else:
            found.append(Pages(pages=word, type=kind))
    return found


def pages_in_origin(stated: str) -> tuple[str, list[Pages]]:
    """`CRF Page 5` as the origin and its pages."""
    match = _CRF_PAGES.fullmatch(stated)
    pages = pages_of(f"{match[2]} ") if match else []
    return (match[1], pages) if match and all(one.type == "PhysicalRef" for one in pages) else (stated, [])


def annotated_crf(documents: list[Document]) -> Document | None:
    """Where nothing says which document it is, its name does."""
    named = (d for name in _CRF_NAMES for d in documents if re.search(name, f"{d.oid} {d.href} {d.title}".lower()))
    return next(named, None)


def crf_citation(spec: DefineDocument, pages: list[Pages], decisions: Decisions) -> Citation:
    if not spec.annotated_crfs:
        document = annotated_crf(spec.documents)
        if not document:
            document = Document(oid="LF.acrf", href="acrf.pdf", title="Annotated CRF")
            spec.documents.append(document)
            decisions.add("There are CRF pages but no annotated CRF, so the document acrf.pdf is added")
        spec.annotated_crfs.append(CrfCitation(leaf_id=document.oid))
    return Citation(leaf_id=spec.annotated_crfs[0].leaf_id, pages=pages)


def update_origin(
    origin: Origin, spec: DefineDocument, decisions: Decisions, subject: str | None, sourceless: bool
) -> None:
    """`sourceless` says that the format has no source, so that an empty one is not the author's word."""
    stated = origin.type or ""
    origin.type = terms.spelled(stated, terms.ORIGIN_TYPES)
    source = _COLLECTED.get(terms.letters(stated))
    if source:
        origin.type = "Collected"
    elif not origin.type:
        origin.type = "Other"
        origin.descriptions = described(": ".join(filter(None, (stated, origin.label))))
        decisions.add(
            "An origin that Define-XML 2.1 does not have becomes Other, with its words as description", subject
        )
    elif sourceless and origin.type in ("Assigned", "Derived", "Protocol"):
        source = "Sponsor"
    if source and not origin.source and spec.family != "SEND":
        origin.source = source
    if source:
        decisions.add(f"The origin {stated} becomes {'/'.join(filter(None, (origin.type, origin.source)))}", subject)


def set_class(dataset: Dataset, stated: str | None, decisions: Decisions) -> None:
    if not stated:
        return
    word = re.sub("(datasets?|domains?|class)$", "", terms.letters(stated))
    dataset.class_name = (
        terms.spelled(stated, terms.CLASSES) or terms.spelled(word, terms.CLASSES) or _CLASSES.get(word)
    )
    if word == "adae" and not dataset.subclasses:
        dataset.subclasses = [SubClass(name="ADVERSE EVENT")]
    if not dataset.class_name:
        dataset.extras.append(Extra(name="Class", value=stated))
        dataset.subclasses = []
        decisions.add(f"The class {stated!r} is none of Define-XML 2.1, and is left out", dataset.name)
    elif dataset.class_name != stated.upper():
        decisions.add(f"The class {stated} becomes {dataset.class_name}", dataset.name)


def guide_named(name: str | None, version: str | None, analysis: bool, decisions: Decisions) -> Standard | None:
    """`analysis` says that the datasets look like ADaM's, for a name that does not tell."""
    if not version:
        decisions.add("No version of an implementation guide is named, so the define declares none")
        return None
    word = terms.letters(name or "").removeprefix("cdisc")
    families = (guide for guide in ("SDTMIG", "ADaMIG", "SENDIG") if guide[:4].lower() in word)
    meant = terms.standard_meant(word) or next(families, "ADaMIG" if analysis else "SDTMIG")
    if meant != name:
        decisions.add(f"The standard {name or 'with no name'} {version} is taken as {meant} {dotted(version)}")
    if meant == "ADaMIG" and dotted(version) == "2.1":
        decisions.add("2.1 is a version of the ADaM model, not of its guide. It is kept; give the guide's version")
    return declared(name=meant, type="IG", version=dotted(version))


def declared(**stated: str | None) -> Standard:
    words = (stated.get("publishing_set"), stated["type"] if "publishing_set" in stated else stated["name"])
    return Standard(oid=oid("STD", "".join(filter(None, words)), stated["version"] or ""), status="Final", **stated)  # type: ignore[arg-type]


def complete(spec: DefineDocument, decisions: Decisions) -> None:
    """Fills in what the schema demands and what follows from the rest."""
    spec.odm_version, spec.file_type, spec.define_version = "1.3.2", "Snapshot", terms.DEFINE_VERSION
    spec.schema_location = None
    if spec.standards:
        decisions.add("Each standard is declared with the status Final")
    if not spec.context:
        spec.context = "Other"
        decisions.add("The context is Other, as the source does not say that it is for a submission")
    for name in ("study_name", "study_description", "protocol_name"):
        if not (getattr(spec, name) or "").strip():
            setattr(spec, name, "" if name == "study_description" else spec.study_name or spec.study)
            instead = f"so it is {getattr(spec, name)}" if getattr(spec, name) else "and is left empty"
            decisions.add(f"The {name.replace('_', ' ')} is not given, {instead}")
    name = str(spec.study_name)
    spec.file_oid, spec.study_oid = spec.file_oid or oid("DEF", name), spec.study_oid or oid("STUDY", name)
    spec.oid, spec.name = spec.oid or oid("MDV", name), spec.name or f"Data definitions of {name}"
    files = Unique(str(one.oid) for one in (*spec.documents, *(d.file for d in spec.datasets)) if one)
    domains = dict(derived_domains(spec))
    for dataset in spec.datasets:
        _complete_dataset(dataset, domains.get(dataset.name), spec.family, files, decisions)
    for item in spec.items:
        _complete_item(item, decisions)


def _complete_dataset(dataset: Dataset, domain: str | None, family: str, files: Unique, decisions: Decisions) -> None:
    name = dataset.name or ""
    if not dataset.domain and domain and family != "ADaM":
        dataset.domain = domain
        if domain != name:
            decisions.add("A dataset's domain is told from its name and its DOMAIN variable", f"{name} in {domain}")
    if not dataset.sas_name and _SAS_NAME.fullmatch(name):
        dataset.sas_name = name
    dataset.purpose = dataset.purpose or ("Analysis" if family == "ADaM" else "Tabulation")
    if dataset.structure is None:
        dataset.structure = ""
    if dataset.reference_data is None:
        dataset.reference_data = dataset.class_name in ("TRIAL DESIGN", "STUDY REFERENCE")
        decisions.add("Where it is not said, trial design and study reference datasets are the reference data", name)
    if dataset.repeating is None:
        dataset.repeating = not dataset.reference_data and name not in ("DM", "ADSL")
        decisions.add("Where it is not said, all datasets repeat but DM, ADSL and reference data", name)
    if not dataset.file and not dataset.file_id and not dataset.has_no_data:
        file = f"{name.lower()}.xpt"
        dataset.file_id = files(oid("LF", name))
        dataset.file = DatasetFile(oid=dataset.file_id, href=file, title=file)
        decisions.add("A dataset's file is named after it, as in ae.xpt")


def _complete_item(item: ItemDef, decisions: Decisions) -> None:
    if not item.sas_name and _SAS_NAME.fullmatch(item.name or ""):
        item.sas_name = item.name
    if item.length is not None and item.data_type in terms.DATA_TYPES and item.data_type not in terms.SIZED:
        item.extras.append(Extra(name="Length", value=str(item.length)))
        item.length = None
        decisions.add("A date, time or duration has no Length in Define-XML 2.1; only workbooks keep it", item.oid)


def derived_domains(spec: DefineDocument) -> Iterator[tuple[str | None, str | None]]:
    items, codelists = by_oid(spec.items), by_oid(spec.codelists)
    own: dict[str, str] = {}
    for dataset in spec.datasets:
        name = (dataset.name or "").upper()
        for item in (items.get(variable.item_oid) for variable in dataset.variables):
            if item and item.name == "DOMAIN":
                listed = codelists[item.codelist_oid].terms if item.codelist_oid in codelists else []
                fixed = listed[0].value if len(listed) == 1 and name.startswith(listed[0].value or "?") else None
                own[name] = fixed or name[: 4 if name.startswith("AP") else 2]
    for dataset in spec.datasets:
        name = (dataset.name or "").upper()
        parent = re.sub("^SUPP|^SQ", "", name)
        yield dataset.name, own.get(parent, parent[:2] if name != parent and parent != "QUAL" else None)
