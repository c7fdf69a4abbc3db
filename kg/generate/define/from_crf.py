"""What a study's annotated CRF tells its define: which variables are collected, and on which pages."""

from typing import TYPE_CHECKING

from kg.generate.define.overrides import Overrides
from kg.standards.cosmos.selection import Selected
from kg.standards.ig.lookup import GuideLookup

if TYPE_CHECKING:  # every define needs the names below, and few need the forms
    from kg.generate.crf.paper import Printed

ENTERED = "entered"
"""An implied property of an item that someone fills in on a form."""
ASKED_AS = "asked_as"
"""An implied property of a supplemental qualifier: the domain and the columns that it is made from."""


_Pages = dict[tuple[str, str], dict[str, set[int]]]
"""Page numbers by domain and variable, then by specialization. The whole variable's have an empty id."""


def imply_pages(crf: "Printed", selected: Selected, guide: GuideLookup, overrides: Overrides) -> None:
    pages = _read_questions(crf, overrides)
    _imply_supplemental_pages(crf, overrides)
    templates = {domain: guide.dataset(domain) for domain in {domain for domain, _ in pages}}
    for (domain, name), by_id in pages.items():
        template = templates[domain]
        is_in_guide = template and any(variable.name == name for variable in template.variables)
        if is_in_guide and overrides.implied(ENTERED, domain, name):
            overrides.imply(domain, name, "include", True)
        others = (specialization.id for specialization in selected.specializations if specialization.domain == domain)
        for id in dict.fromkeys([*by_id, *others]):  # an item that is on no page must not take its variable's
            overrides.imply(domain, name, "pages", _page_text(by_id.get(id, set())), id)


def _read_questions(crf: "Printed", overrides: Overrides) -> _Pages:
    """The pages of each target of a question. Those targets that someone fills in are marked as ENTERED."""
    pages: _Pages = {}
    for group, question, page in crf.pages:
        ids = [specialization.id for specialization in group.specializations]
        for position, target in enumerate(question.targets):
            for id in ("", *ids):
                pages.setdefault((group.domain, target), {}).setdefault(id, set()).add(page)
                if question.is_entered and (position == 0 or target.endswith("DTC")):
                    overrides.imply(group.domain, target, ENTERED, True, id)
    return pages


def _imply_supplemental_pages(crf: "Printed", overrides: Overrides) -> None:
    for (dataset, variable, level), (domain, columns) in overrides.each_implied(ASKED_AS).items():
        pages = {page for group, question, page in crf.pages if group.domain == domain and question.name in columns}
        overrides.imply(dataset, variable, "pages", _page_text(pages), level)


def _page_text(pages: set[int]) -> str | None:
    return " ".join(map(str, sorted(pages))) or None
