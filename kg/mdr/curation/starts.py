"""Where a new item starts from: an empty one of its kind, or a copy."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from kg.errors import Conflict, InputError, Missing
from kg.mdr.curation.history import Histories
from kg.mdr.curation.kinds import KINDS, Content, Document, Kind, kind_of, own, to_document
from kg.mdr.curation.patterns import PATTERNS, Drafter, SpecializationRequest
from kg.notes import Notes
from kg.standards.cosmos.records import Concept, Item
from kg.standards.ig.additions import OwnDomain, SponsorVariable
from kg.standards.ig.lookup import GuideLookup
from kg.standards.ig.records import GuideDataset
from kg.store.snapshot import Snapshot

_USUAL = {
    "Findings": "--TESTCD --TEST --CAT --ORRES --ORRESU --STRESC --STRESN --STRESU VISITNUM --DTC",
    "Findings About": "--TESTCD --TEST --OBJ --CAT --ORRES --ORRESU --STRESC --STRESN --STRESU VISITNUM --DTC",
    "Events": "--TERM --DECOD --CAT --STDTC --ENDTC",
    "Interventions": "--TRT --CAT --DOSE --DOSU --DOSFRQ --ROUTE --STDTC --ENDTC",
}
_REQUIRED = ("STUDYID", "DOMAIN", "USUBJID", "--SEQ", "--TESTCD", "--TEST", "--OBJ", "--TERM", "--TRT")
_COSMOS: dict[str, Document] = {
    "concept": {"packageType": "bc", "conceptId": None, "shortName": None, "definition": None, "categories": []},
    "specialization": {
        "packageType": "sdtm",
        "datasetSpecializationId": None,
        **dict.fromkeys(("shortName", "domain", "source", "sdtmigStartVersion", "biomedicalConceptId")),
        "variables": [],
    },
    "crf": {"packageType": "crf", "crfSpecializationId": None, "shortName": None, "domain": None, "items": []},
}


def started(
    store: Snapshot, what: str | None, id: str, notes: Notes, source: str | None, class_name: str | None, **details: Any
) -> list[Document]:
    """`what` is a pattern or a kind, unless `source` is to be copied. `details` are for `wish_of`."""
    copy = copy_of(store, source, id) if source and not what else None
    if kind := kind_of(copy) if copy else KINDS.get("specialization" if what in PATTERNS else str(what)):
        _require_unused(store, kind, id)
    if copy:
        return [to_document(copy)]
    if source or what not in (*PATTERNS, *KINDS):
        raise InputError(f"name either an item to copy, or one of {', '.join([*PATTERNS, *KINDS])}")
    has_pattern_details = any(value for key, value in details.items() if key != "name")
    if (class_name and what != "domain") or (what in KINDS and has_pattern_details):
        raise InputError(f"some of the options given do not apply to a new {what}")
    if what in PATTERNS:
        return list(map(to_document, Drafter(store, notes).from_pattern(wish_of(what, id, **details))))
    document = empty_document(str(what), id, details["name"])
    return [document | _class_defaults(store, id, details["name"], class_name) if class_name else document]


def _require_unused(store: Snapshot, kind: Kind, id: str) -> None:
    history = Histories(store).get(kind.iri(id))
    if history and history.working:
        advice = f"Edit that (`kg sponsor get {kind.name}:{id}`)."
        raise Conflict(f"the sponsor's library has the {history} already. {advice}")


def _class_defaults(store: Snapshot, id: str, name: str | None, class_name: str) -> Document:
    if class_name not in _USUAL:
        raise InputError(f"a domain's class is one of {', '.join(_USUAL)}")
    return to_document(new_domain(store, id, name, class_name))


def empty_document(name: str, id: str, title: str | None = None) -> Document:
    """Every key of the kind, to be filled in."""
    kind = KINDS[name]
    if not kind.keys:
        return _COSMOS[name] | {list(_COSMOS[name])[1]: id, "shortName": title}
    document: Document = {"kind": name} | {key.name: [] if key.convert is list else None for key in kind.keys}
    return (
        document
        | {"id": id, "name": title}
        | ({kind.parts: [dict.fromkeys(k.name for k in kind.part_keys)]} if kind.parts else {})
    )


def wish_of(
    pattern: str,
    id: str,
    name: str | None,
    domain: str | None,
    code: str | None,
    units: Sequence[str],
    responses: Sequence[str],
    others: Sequence[str],
    concept: str | None,
    definition: str | None,
) -> SpecializationRequest:
    """`others` are further values, each as LBSPEC=SERUM."""
    if not (name and domain):
        raise InputError("a pattern needs a name and a domain")
    domain, stems = domain.upper(), PATTERNS[pattern].split()
    values = {"TESTCD": [code] if code else [], "ORRES": list(responses), "ORRESU": list(units)}
    if "DOSU" in stems:
        values["DOSU"] = values.pop("ORRESU")
    for stem in (stem for stem, given in values.items() if given and stem not in stems):
        raise InputError(f"the pattern {pattern} has no {domain}{stem}")
    usual = {"TEST": [name], "STRESU": list(units[:1])} if "TESTCD" in stems else {}
    further: dict[str, list[str]] = {}
    for variable, _, value in (other.partition("=") for other in others):
        if not (value.strip() and variable.upper().startswith(domain)):
            raise InputError(f"{variable!r} is not a variable of {domain} with a value, as in {domain}CAT=VALUE")
        further.setdefault(variable.strip().upper().removeprefix(domain), []).append(value.strip())
    return SpecializationRequest(
        pattern, id, domain, name, values | usual | further, concept=concept, definition=definition
    )


def new_domain(store: Snapshot, id: str, name: str | None, class_name: str) -> OwnDomain:
    """With the usual variables of its class, as the model or the guide's other datasets have them."""
    guide, dataset = GuideLookup(store, store.release("guide", "SDTMIG")), GuideDataset(name=id, class_name=class_name)
    variables = []
    for generic in ("STUDYID", "DOMAIN", "USUBJID", "--SEQ", *_USUAL[class_name].split()):
        variable_name = generic.replace("--", id)
        known = allowed[0] if (allowed := guide.class_variable(dataset, variable_name)) else None
        numeric = "integer" if generic == "--SEQ" else "float" if known and known.data_type == "Num" else None
        variables.append(
            SponsorVariable(
                name=variable_name,
                label=known.label if known else None,
                data_type=numeric or ("datetime" if variable_name.endswith("DTC") else "text"),
                role=known.role if known else None,
                core="Req" if generic in _REQUIRED else "Perm" if generic == "--CAT" else "Exp",
            )
        )
    return OwnDomain(id=id, name=name, class_name=class_name, variables=variables)


def copy_of(store: Snapshot, reference: str, id: str) -> Content:
    """Of CDISC's item or the sponsor's. `reference` is an id, or KIND:ID."""
    name, _, source = reference.rpartition(":")
    histories, plan = Histories(store), store.plan()
    kinds = [kind for kind in KINDS.values() if name in ("", kind.name)]
    fitting = [kind for kind in kinds if kind.iri(source) in histories or kind.iri(source) in plan]
    if not fitting:
        raise Missing(f"there is no {name or 'concept, specialization or item of the sponsor'} {source!r} to copy")
    if len(fitting) > 1:
        raise InputError(f"{source} may be {' or '.join(f'{kind.name}:{source}' for kind in fitting)}. Say which.")
    item = fitting[0].iri(source)
    content = histories[item].content() if item in histories else store.current.records(fitting[0].record, [item])[0]
    if isinstance(content, Concept):  # the code is the original's, which the copy narrows
        content = replace(content, ncit_code=None, href=None, parent_id=content.id)
    return replace(own(content) if isinstance(content, Item) else content, id=id)
