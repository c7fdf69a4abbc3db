"""From a selection to what its define will say. The steps are in the order that docs/define.md gives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from kg.errors import InputError
from kg.files.values import dotted
from kg.generate.crf.options import Options
from kg.generate.define.base import BaseDefine
from kg.generate.define.codelist_names import share_codelists
from kg.generate.define.codelists import CodelistMaker
from kg.generate.define.data_types import assign_types
from kg.generate.define.datasets import DatasetMaker, bare_dataset, complete_dataset
from kg.generate.define.gaps import Gap, GapReport
from kg.generate.define.model import Dataset, Define, Variable
from kg.generate.define.origins import assign_origins
from kg.generate.define.overrides import ANY, STUDY_PROPERTIES
from kg.generate.define.value_level import add_value_items
from kg.notes import Notes, count, listing
from kg.rdf.names import iri
from kg.standards.cosmos.named_selections import spelled_out
from kg.standards.cosmos.records import SPONSOR, Specialization
from kg.standards.cosmos.selection import Selected, Selection, select
from kg.standards.ct.additions import SponsorLookup
from kg.standards.ct.lookup import Lookup, choose_release
from kg.standards.ig.lookup import GuideLookup
from kg.standards.ig.records import GuideDataset
from kg.store.registration_status import why_absent
from kg.store.releases import DRAFT, Release, item_id
from kg.store.snapshot import Snapshot

if TYPE_CHECKING:
    from kg.formats.datasets.frames import Frame
    from kg.generate.define.from_design import DesignRequirements

_CLASS_ORDER = ("Trial Design", "Special-Purpose", "Interventions", "Events", "Findings", "Findings About")
_TYPING = ("terms", "data_type", "length", "significant_digits", "format")


@dataclass(frozen=True)
class Request:
    """`value_level_only` is for `kg vlm`, which can do without a guide. `crf` is how a design's forms are made."""

    selection: Selection
    ig: str | None = None
    ct: str | None = None
    base: BaseDefine | None = None
    where: str = "full"
    all_permissible: bool = False
    supplemental: bool = False
    study_name: str | None = None
    value_level_only: bool = False
    study: str | None = None
    from_design: bool = False
    drafts: bool = False
    crf: Options | None = Options()
    data: "Mapping[str, Frame] | None" = None
    templates: Mapping[str, GuideDataset] = field(default_factory=dict)
    adamig: str | None = None


def build_define(
    store: Snapshot, request: Request, ledger: GapReport, called: "DesignRequirements | None" = None
) -> Define:
    """`called` is what a study's design calls for, which the selection adds to."""
    store.require_content()
    store = store.with_sponsor(store.sponsor(request.selection.as_of))
    request = replace(request, selection=spelled_out(store, request.selection, ledger.notes))
    base = request.base
    if base and base.settled and request.selection.is_empty and not request.data:
        ig_version, guide, terminology = None, None, _terminology(store, request, Notes())
        selected, datasets = Selected([], store.library()), base.datasets
    else:
        ig_version, guide = _guide(store, request)
        terminology = _terminology(store, request, ledger.notes)
        if request.data:
            selected, datasets = _of_data(store, request, request.data, guide, called, ledger)
        else:
            selected = _selected(store, request, ig_version, called, ledger.notes)
            datasets = _datasets(selected, guide, request, ledger, called)
    _describe_items(datasets, CodelistMaker(terminology, partial(_sdtm_ct, store), ledger), request, ledger)
    releases = [lookup.release for lookup in (guide, terminology) if lookup]
    define = Define(
        datasets=datasets,
        concepts=selected.concepts,
        ig_version=request.adamig or ig_version,
        guide_name="ADaMIG" if request.adamig else "SDTMIG",
        ct_version=terminology.release.version if terminology else None,
        description=_description(store, datasets, releases, ledger.notes),
        study=_study(request, ledger),
    )
    _mark_drafts(define, store, ledger.notes)
    _report_leftovers(define, request, ledger)
    return define


def _sdtm_ct(store: Snapshot, version: str) -> Lookup | None:
    releases = [release for release in store.series("terminology", "SDTM") if release.version == version]
    return SponsorLookup(store, releases[0]) if releases else None


def _describe_items(datasets: list[Dataset], codelists: CodelistMaker, request: Request, ledger: GapReport) -> None:
    """Gives the datasets their value-level items, and each item its codelist, type, length and origin."""
    base = request.base
    for dataset in datasets:
        add_value_items(dataset, request.where, ledger)
        is_settled = bool(base and base.settled and dataset.base_oid)
        complete_dataset(dataset, ledger, propose=not is_settled)
        for variable in dataset.variables.values():
            if is_settled:
                _retype_settled(dataset, variable, codelists, ledger)
            else:
                codelists.assign(dataset, variable)
                assign_types(dataset, variable, ledger)
            assign_origins(dataset, variable, ledger)
    share_codelists(datasets, base.oids() if base else (), base.codelist_names() if base else ())


def _retype_settled(dataset: Dataset, variable: Variable, codelists: CodelistMaker, ledger: GapReport) -> None:
    """A variable of a study's define changes only where an override or a new value-level item reaches it."""
    properties = (name for name in _TYPING if name != "terms" or not variable.base_codelist)
    is_answered = any(ledger.answer(name, dataset, variable) is not None for name in properties)
    if not (variable.base_codelist or is_answered):  # a new codelist would bind the study's other records too
        variable.uses, variable.tested = [], {}
    if is_answered or variable.uses or variable.value_items:
        codelists.assign(dataset, variable)
    if is_answered or variable.value_items or variable.codelist or variable.tested:
        assign_types(dataset, variable, ledger)
    for name in ("length", "significant_digits"):
        if variable.base and getattr(variable.base, name) is None and ledger.answer(name, dataset, variable) is None:
            setattr(variable, name, None)  # the new items say nothing of the study's other records


def _mark_drafts(define: Define, store: Snapshot, notes: Notes) -> None:
    if drafts := [item_id(version.item) for version in store.sponsor() if version.status == DRAFT]:
        notes.add("Drafts", f"Made with the open drafts {listing(drafts)}, so it is not for a submission.")
        define.description = f"{define.description} Made with drafts that are not approved.".strip()


def _guide(store: Snapshot, request: Request) -> tuple[str | None, GuideLookup | None]:
    version = dotted(request.ig) if request.ig else None
    if request.base:
        stated = request.base.ig_version
        if stated and version and stated != version:
            raise InputError(f"follows SDTMIG {stated}, but --ig says {version}", request.base.file)
        version = stated or version
    if (request.base or request.value_level_only) and not any(
        version in (None, release.version) for release in store.series("guide", "SDTMIG")
    ):
        return version, None
    release = store.release("guide", "SDTMIG", version)
    return release.version, GuideLookup(store, release)


def _terminology(store: Snapshot, request: Request, notes: Notes) -> Lookup | None:
    named = request.base.ct_version if request.base else None
    unpinned = request.study and not (request.base or request.ct)  # a design that pins none must not follow later loads
    release = None if unpinned else choose_release(store, request.ct, named or request.selection.as_of, notes)
    if not release:
        notes.add(
            "Terminology",
            f"No SDTM CT is {'pinned' if unpinned else 'loaded'}: terms are not checked, and most have no NCIt code.",
        )
        return None
    if named and release.version != named and not request.ct:
        notes.add("Terminology", f"The base names SDTM CT {named}, which is not loaded; new codelists use {release}.")
    return SponsorLookup(store, release)


def _selected(
    store: Snapshot, request: Request, version: str | None, called: "DesignRequirements | None", notes: Notes
) -> Selected:
    if called and request.selection.is_empty:
        chosen = called.selected
    else:
        chosen = select(store.library(request.selection.as_of), request.selection, version, notes)
        _mark_sponsors(chosen.specializations, store)
    if not called:
        return chosen
    excluded = set(map(str.upper, request.selection.excluded))
    by_id = {s.id: s for s in (*chosen.specializations, *called.selected.specializations) if s.domain != "TS"}
    specializations = [s for s in by_id.values() if s.id.upper() not in excluded]
    if "TS" in called.templates:
        specializations += [s for s in called.selected.specializations if s.domain == "TS"]
    return Selected(specializations, chosen.library, chosen.concepts | called.selected.concepts)


def _mark_sponsors(specializations: list[Specialization], store: Snapshot) -> None:
    sponsor_items = {version.item for version in store.sponsor()}
    for specialization in specializations:
        specialization.steward = SPONSOR if specialization.iri in sponsor_items else None


def _datasets(
    selected: Selected,
    guide: GuideLookup | None,
    request: Request,
    ledger: GapReport,
    called: "DesignRequirements | None",
) -> list[Dataset]:
    templates = called.templates if called else {}
    by_domain: dict[str, list[Specialization]] = {name: [] for name in templates}
    for specialization in selected.specializations:
        by_domain.setdefault(str(specialization.domain), []).append(specialization)
    existing = request.base.datasets if request.base else []
    made: list[Dataset] = []
    for domain, specializations in by_domain.items():
        template = templates.get(domain) or (guide.dataset(domain) if guide else None)
        if homes := _of_domain(existing, domain):
            _place_in_base(homes, specializations, ledger.notes)
            _link_to_guide(homes, template)
        elif guide and template:
            every_variable = request.all_permissible or bool(called and domain in called.whole)
            maker = DatasetMaker(guide, selected, ledger, every_variable, request.supplemental)
            made += maker.make(template, specializations)
            if request.base:
                ledger.notes.add("Base define", f"The base has no {domain}, so it is added from {guide.release}.")
        elif request.value_level_only:
            made.append(bare_dataset(domain, specializations))
        else:
            _leave_out(domain, specializations, guide, request, ledger.notes)
    if not (made if called else any(dataset.specializations for dataset in (*existing, *made))):
        raise InputError(" ".join(["no selected specialization has a dataset to go in.", *ledger.notes]))
    return [*existing, *sorted(made, key=_order)]


def _of_domain(datasets: list[Dataset], domain: str) -> list[Dataset]:
    return [dataset for dataset in datasets if dataset.domain == domain and not dataset.is_supplemental]


def _link_to_guide(datasets: list[Dataset], template: GuideDataset | None) -> None:
    for guide_variable in template.variables if template else ():
        for dataset in datasets:
            if guide_variable.name in dataset.variables:
                dataset.variables[guide_variable.name].guide = guide_variable


def _leave_out(
    domain: str, specializations: list[Specialization], guide: GuideLookup | None, request: Request, notes: Notes
) -> None:
    """A domain that has no dataset to go in. That is an error if the user asked for it by name."""
    lacking = f"{guide.release} as loaded has no {domain}" if guide else "its SDTMIG is not loaded"
    lacking = f"the base has no {domain}, and {lacking}" if request.base else lacking
    why = why_absent(guide.store, iri("sponsor", "domain", domain)) if guide else ""
    if any(map(request.selection.names, specializations)):
        advice = why or " Load an SDTMIG that has that dataset, or choose another version with --ig."
        raise InputError(f"{lacking}.{advice}")
    notes.add("Domains left out", f"{listing(s.id for s in specializations)}: {lacking}.{why}")


def _order(dataset: Dataset) -> tuple[int, str]:
    name = dataset.class_name
    return _CLASS_ORDER.index(name) if name in _CLASS_ORDER else len(_CLASS_ORDER), dataset.name


def _of_data(
    store: Snapshot,
    request: Request,
    frames: "Mapping[str, Frame]",
    guide: GuideLookup | None,
    called: "DesignRequirements | None",
    ledger: GapReport,
) -> tuple[Selected, list[Dataset]]:
    from kg.generate.define.from_data import DataReader, candidates

    library, version = store.library(request.selection.as_of), guide.release.version if guide else None
    selected, frames = candidates(library, request.selection, version, frames, called, ledger.notes)
    _mark_sponsors(selected.specializations, store)
    existing = request.base.datasets if request.base else []
    made = list(DataReader(guide, selected, request.where, ledger).datasets(frames, existing, request.templates))
    if not made and not any(dataset.data is not None for dataset in existing):
        raise InputError(" ".join(["the data has no SDTM dataset for this define.", *ledger.notes]))
    return selected, [*existing, *sorted(made, key=_order)]


def _place_in_base(homes: list[Dataset], specializations: list[Specialization], notes: Notes) -> None:
    """A split domain (QSPH, QSSL) takes each specialization where its topic is in the dataset's codelist."""

    def holds(dataset: Dataset, specialization: Specialization) -> bool:
        return any(
            variable.base_codelist and any(topic.assigned_value == term.value for term in variable.base_codelist.terms)
            for topic in specialization.variables
            if topic.role == "Topic" and (variable := dataset.variables.get(topic.name))
        )

    unsplit = [home for home in homes if home.name == home.domain]
    homeless = []
    for specialization in specializations:
        fitting = [home for home in homes if holds(home, specialization)] or unsplit
        for home in fitting:
            home.specializations.append(specialization)
        if not fitting:
            homeless.append(specialization.id)
    if homeless:
        names = listing(home.name for home in homes)
        notes.add("Base define", f"{listing(homeless)}: left out, as the test or topic is in no codelist of {names}.")


def _description(store: Snapshot, datasets: list[Dataset], releases: list[Release], notes: Notes) -> str:
    """`releases` are those of the SDTMIG and the CT."""
    specializations = [
        s for dataset in datasets if not dataset.is_supplemental for s in dataset.specializations if s.package_date
    ]
    if not specializations:
        return ""
    domains = listing(sorted({str(s.domain) for s in specializations}), 8)
    newest = max(s.package_date for s in specializations)
    text = f"{domains}, from {count(len(specializations), 'dataset specialization')} (latest package {newest})."
    if store.starter_releases & {*releases, *(s.release for s in specializations)}:
        notes.add("Starter library", "This uses the starter library, which is a sample and not for a submission.")
        return f"{text} Made with TrialKG's starter library, a sample that is not for submission."
    return text


def _study(request: Request, ledger: GapReport) -> dict[str, str]:
    study = {name: answer for name in STUDY_PROPERTIES if (answer := ledger.overrides.get(name))}
    if request.study_name:
        study["study_name"] = request.study_name
    questions = {
        "study_name": "What is the study called?",
        "study_description": "What is the study's title?",
        "protocol_name": "What is the protocol's identifier?",
    }
    if not request.base:
        ledger.gaps[:0] = [Gap("", "", "", name, question) for name, question in questions.items() if name not in study]
    return study


def _report_leftovers(define: Define, request: Request, ledger: GapReport) -> None:
    names = {"", ANY, *(dataset.name.upper() for dataset in define.datasets)}
    unused = [override for override in ledger.overrides.rows.values() if not override.used]
    for override in (override for override in unused if override.dataset in names):
        ledger.notes.add("Overrides not used", override.why_unused())
    if elsewhere := [override.dataset for override in unused if override.dataset not in names]:
        ledger.notes.add("Overrides not used", f"This define has no {listing(elsewhere)}.")
    for fault, line in request.base.faults.items() if request.base else ():
        text = f"The base fails the Define-XML schema at its line {line}, and so does this define: {fault}"
        ledger.notes.add("Base define", text)
        if "schema_fault" not in define.study:
            ledger.gaps.append(Gap("", "", "", "schema_fault", f"{text} Fix the base, or say why the fault stays."))
