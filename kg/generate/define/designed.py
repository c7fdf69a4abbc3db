"""The define of a study's design, with the page numbers of its forms."""

from dataclasses import replace

from kg.errors import InputError
from kg.files.values import dotted
from kg.formats.usdm.outline import Design
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.trial_design import KEYS
from kg.generate.crf.casebook import make_casebook
from kg.generate.crf.paper import printed
from kg.generate.crf.questions import DISAGREEING
from kg.generate.define import outputs
from kg.generate.define.build import Request, build_define
from kg.generate.define.document import to_tree
from kg.generate.define.from_crf import imply_pages
from kg.generate.define.from_design import DesignRequirements, called_for
from kg.generate.define.gaps import GapReport
from kg.generate.define.result import DefineResult
from kg.notes import Notes
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.study.resolved_selection import of_design
from kg.study.versions import open_design


def pinned_define(store: Snapshot, release: Release, request: Request, ledger: GapReport) -> DefineResult:
    design, standards = open_design(store, release, ledger.notes)
    pins = standards.pins._asdict()
    asked = {"ig": request.ig and dotted(request.ig), "ct": request.ct, "library": request.selection.as_of}
    for name in (name for name in asked if asked[name] not in (None, pins[name])):
        cause = f"the study {release} pins another version than {asked[name]}."
        raise InputError(
            f"{cause} `kg study pin {release.name} --{name} {asked[name]}` shows what moving it would change."
        )
    if request.base:
        raise InputError("a base and a study cannot be given together")
    return design_define(design, standards, request, ledger)


def design_define(design: Design, standards: Standards, request: Request, ledger: GapReport) -> DefineResult:
    pins = design.document.trialkg.pins
    request = replace(
        request,
        ig=pins.ig,
        ct=pins.ct,
        selection=replace(request.selection, as_of=pins.library),
    )
    called = called_for(design, standards, ledger.overrides, ledger.notes)
    crf = _annotated_crf(design, standards, called, request, ledger)
    built = build_define(standards.store if request.selection.is_empty else standards.widened, request, ledger, called)
    root = to_tree(built, None)
    return DefineResult(root, outputs.summary(built), built, study=design.study, crf=crf)


def _annotated_crf(
    design: Design, standards: Standards, called: DesignRequirements, request: Request, ledger: GapReport
) -> bytes | None:
    """Not for a user whose answers speak of a CRF of their own."""
    if not request.crf or ledger.overrides.answers("pages", "annotated_crf"):
        return None
    wanted = of_design(design, standards, Notes(), called.collected)
    if not any(one.domain not in KEYS for one in wanted.selected.specializations):
        return None
    crf = printed(make_casebook(wanted, request.crf, notes := Notes()), True, ledger.notes)
    for text in notes.topics.get(DISAGREEING, ()):
        ledger.notes.add(DISAGREEING, text)
    imply_pages(crf, wanted.selected, standards.required_guide(), ledger.overrides)
    return crf.content
