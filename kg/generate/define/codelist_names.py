"""Equal codelists become one, and each gets a name and an OID of its own."""

import re
from collections.abc import Collection, Iterable

from kg.formats.definexml.oids import Unique, oid
from kg.generate.define.model import Codelist, Dataset, Item, ValueItem

_SPELLED_OUT = 50  # a subset this short is named by its terms


def share_codelists(datasets: Iterable[Dataset], oids: Collection[str], names: Collection[str]) -> None:
    """`oids` and `names` are those of the base define."""
    users: dict[object, list[tuple[Dataset, Item, Codelist]]] = {}
    for dataset in datasets:
        for _, item in dataset.items():
            if codelist := item.codelist:
                codelist.data_type = item.data_type if item.data_type in ("integer", "float") else "text"
                kind = codelist.code or codelist.dictionary, codelist.non_standard, codelist.data_type
                users.setdefault((kind, frozenset(codelist.terms)), []).append((dataset, item, codelist))
    unique_oid, unique_name = Unique(oids), Unique(names, "{} ({})")
    for found in users.values():
        shared = next((codelist for _, _, codelist in found if codelist.whole), found[0][2])
        suffix, name = _name(shared, found)
        typed = [] if shared.data_type == "text" else [shared.data_type]
        shared.oid = unique_oid(oid("CL", *suffix, *map(str.upper, typed)))
        shared.name = unique_name(", ".join((name, *typed)))
        for _, item, _ in found:
            item.codelist = shared


def _name(codelist: Codelist, users: list[tuple[Dataset, Item, Codelist]]) -> tuple[list[str], str]:
    if codelist.whole or codelist.dictionary:
        return [codelist.short_name], codelist.name
    dataset, item, _ = users[0]
    owner = (
        item.ids[0] if isinstance(item, ValueItem) else dataset.name if item.name == codelist.short_name else item.name
    )
    values = [term.value for term in codelist.terms]
    if len(values) == 1 and re.fullmatch(r"[\w /.-]{1,20}", values[0], re.ASCII):
        owner = values[0]
    subset_name = next(filter(None, (other.subset_name for _, _, other in users)), None)
    suffix = [subset_name] if subset_name else [codelist.short_name, owner]
    name = codelist.name
    if codelist.short_name == item.name and not codelist.code and not isinstance(item, ValueItem):
        name = item.label or item.name
    if len(spelled := ", ".join(values)) <= _SPELLED_OUT:
        return suffix, f"{name} ({spelled})"
    purposes = list(dict.fromkeys(user.ids[0] if isinstance(user, ValueItem) else user.name for _, user, _ in users))
    others = " and others" if len(purposes) > 1 else ""
    return suffix, f"{name}{', subset' if codelist.code else ''} for {purposes[0]}{others}"
