"""The define that a request asks for. A study's needs much that a selection's does not, which is imported late."""

from kg.errors import InputError
from kg.generate.define import outputs
from kg.generate.define.build import Request, build_define
from kg.generate.define.document import to_tree
from kg.generate.define.gaps import GapReport
from kg.generate.define.written import DefineResult
from kg.store.snapshot import Snapshot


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
