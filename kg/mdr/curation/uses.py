"""Who uses a sponsor's item: other items, their open drafts, and studies."""

from dataclasses import dataclass

from kg.mdr.curation.history import Histories, History
from kg.rdf.names import expand
from kg.rdf.records import describe_text
from kg.store.releases import item_id
from kg.store.views import MultiGraphView
from kg.study.versions import study_of


@dataclass(frozen=True, order=True)
class Use:
    """`how` is the user's status, or for a study the version that it pins."""

    kind: str
    id: str
    how: str


def uses_of(histories: Histories, history: History) -> list[Use]:
    store = histories.store
    said = describe_text(store.texts(filter(None, {history.final, history.working or history.last})).values())
    targets = sorted({history.item, *(node for about in said.values() for node in about.get(expand("tkg:adds"), ()))})
    drafts = store.materialise(one.last for one in histories.values() if one.draft)
    found: dict[tuple[str, str], str] = {}
    for view, how in ((drafts, "Draft"), (store.whole, "Final")):
        for _, user in MultiGraphView([(view, None)]).rows("used-by", targets, parameter="target"):
            if study := study_of(user):
                found["study", study] = "names it"
            elif user in histories and user != history.item:
                found[histories[user].kind.name, item_id(user)] = how
    for design, pin in store.whole.rows("sponsor-pins"):
        name, _, version = pin.partition("@")
        if name == f"{history.kind.name}.{history.id}":
            found["study", str(study_of(design))] = f"pins {version}"
    return sorted(Use(kind, id, how) for (kind, id), how in found.items())
