"""The define that a request asks for. A study's needs much that a selection's does not, which is imported late."""

from dataclasses import dataclass, replace
from functools import cached_property

from kg.errors import InputError
from kg.files.markup import Element
from kg.formats.definexml.records import DefineDocument
from kg.generate.define import outputs
from kg.generate.define.build import Request, build_define
from kg.generate.define.document import to_tree
from kg.generate.define.gaps import GapReport
from kg.generate.define.model import Define
from kg.store.snapshot import Snapshot


@dataclass(frozen=True)
class DefineResult:
    """A define, wherever it came from: `spec` is its document, and `root` is that document as XML.

    `built` holds the generator's decisions. It is None for a study's define that nothing was added to, which has no
    gap report either. `stored` is the document if it is a study's. `crf` is the annotated CRF that its page numbers
    are from.
    """

    root: Element
    summary: str
    built: Define | None
    stored: DefineDocument | None = None
    study: str = "define"
    crf: bytes | None = None

    @cached_property
    def spec(self) -> DefineDocument:
        if self.stored:
            return self.stored
        assert self.built and self.built.document
        return replace(self.built.document, study=self.study)


def make_define(store: Snapshot, request: Request, ledger: GapReport, with_gaps: bool = False) -> DefineResult:
    store = store.with_drafts(request.drafts)
    if not request.study:
        if request.from_design:
            raise InputError("--from-design goes with --study")
        built = build_define(store, request, ledger)
        return DefineResult(to_tree(built, request.base), outputs.summary(built), built)

    from kg.study.versions import documents_of, find_study

    release = find_study(store, request.study)
    if request.from_design or "define" not in documents_of(store, release):
        from kg.generate.define.designed import pinned_define

        return pinned_define(store, release, request, ledger)

    from kg.generate.define.studies import stored_define

    return stored_define(store, release, request, ledger, with_gaps)
