"""What a study's annotated CRF tells its define: which variables are collected, and on which pages."""

from kg.generate.crf.paper import Printed
from kg.generate.define.overrides import Overrides
from kg.standards.cosmos.selection import Selected
from kg.standards.ig.lookup import GuideLookup

ENTERED = "entered"
"""An implied property of an item that someone fills in on a form."""
ASKED_AS = "asked_as"
"""An implied property of a supplemental qualifier: the domain and the columns that it is made from."""


def imply_pages(crf: Printed, selected: Selected, guide: GuideLookup, overrides: Overrides) -> None:
    pages: dict[tuple[str, str], dict[str, set[int]]] = {}
    for group, question, page in crf.pages:
        ids = [one.id for one in group.specializations]
        for position, target in enumerate(question.targets):
            for id in ("", *ids):
                pages.setdefault((group.domain, target), {}).setdefault(id, set()).add(page)
                if question.is_entered and (position == 0 or target.endswith("DTC")):
                    overrides.imply(group.domain, target, ENTERED, True, id)
    for (dataset, variable, level), (domain, columns) in overrides.each_implied(ASKED_AS).items():
        own = {page for group, question, page in crf.pages if group.domain == domain and question.name in columns}
        overrides.imply(dataset, variable, "pages", " ".join(map(str, sorted(own))) or None, level)
    templates = {domain: guide.dataset(domain) for domain in {domain for domain, _ in pages}}
    for (domain, name), by_id in pages.items():
        template = templates[domain]
        is_known = template and any(variable.name == name for variable in template.variables)
        if is_known and overrides.implied(ENTERED, domain, name):
            overrides.imply(domain, name, "include", True)
        others = (one.id for one in selected.specializations if one.domain == domain)
        for id in dict.fromkeys([*by_id, *others]):  # an item that is on no page must not take its variable's
            overrides.imply(domain, name, "pages", " ".join(map(str, sorted(by_id.get(id, ())))) or None, id)
