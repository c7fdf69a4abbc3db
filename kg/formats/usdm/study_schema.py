"""The keys of a study file. The reader refuses any other, and the published JSON Schema is made from these."""

from typing import Any

from kg.formats.usdm import codes

# A part, then each key with what it holds and what it means. `!` marks what is required. It holds text, a flag, a map,
# a term of a code list, or a part; `[...]` is a list of that, and `...|text` may also be given as one text.
PARTS: dict[str, dict[str, tuple[str, str]]] = {
    "study": {
        "study!": ("text", "The sponsor's identifier: STUDYID, and the id in the store unless --study gives another."),
        "title!": ("text", "The official title."),
        "acronym": ("text", "The acronym."),
        "version": ("text", "The protocol's version."),
        "sponsor": ("text", "The sponsor's name."),
        "registrations": ("[registration]", "Its identifiers in registries."),
        "standards": ("standards", "The versions that the study pins. Those not given are the newest loaded."),
        "selections": ("[text]", "The sponsor's selections whose required members the study must collect."),
        "phase": ("phase", "The phase, such as III."),
        "model!": ("model", "The intervention model."),
        "blinding": ("blinding", "The blinding."),
        "randomized": ("flag", "Whether subjects are randomized."),
        "adaptive": ("flag", "Whether the design is adaptive."),
        "types": ("[trial type]", "What the trial is to show."),
        "intent": ("[intent]", "What the intervention is meant for."),
        "indication": ("text", "The disease or condition."),
        "population!": ("population", "Who is studied."),
        "interventions": ("[intervention]", "What subjects are given."),
        "epochs!": ("[period]", "The epochs, in order."),
        "elements!": ("[element]", "The building blocks of the arms."),
        "arms!": ("[arm]", "The arms."),
        "visits": ("[visit]", "The visits, in order."),
        "activities": ("[activity]", "What is done, in the order of the schedule."),
        "inclusion": ("[criterion text|text]", "The inclusion criteria."),
        "exclusion": ("[criterion text|text]", "The exclusion criteria."),
        "templates": ("map", "Templates of your own, by name, such as: Mean of [Assessment] at [Timeframe]."),
        "objectives": ("[objective]", "The objectives, with their endpoints."),
        "summary": (
            "map",
            "Trial summary parameters that the design does not give: a value, a list, or {missing: NAV}.",
        ),
    },
    "registration": {"registry!": ("text", "Such as ClinicalTrials.gov."), "id!": ("text", "The identifier there.")},
    "standards": {
        "sdtmig": ("text", "The SDTMIG version."),
        "ct": ("text", "The date of the SDTM CT release."),
        "library": ("text", "The date of the library."),
    },
    "population": {
        "description": ("text", "The diagnosis group."),
        "size": ("text", "The planned number of subjects."),
        "sex": ("sex", "Both, male or female."),
        "min_age": ("text", "Such as 18 years."),
        "max_age": ("text", "Such as 75 years, or no limit."),
        "healthy!": ("flag", "Whether healthy subjects take part."),
    },
    "intervention": {
        "name!": ("text", "Its name."),
        "role!": ("role", "Its role in the study."),
        "type!": ("intervention type", "Its type."),
        "dose": ("text", "Such as 500 mg."),
        "route": ("text", "A term of the codelist ROUTE."),
        "frequency": ("text", "A term of the codelist FREQ."),
        "duration": ("text", "Such as 26 weeks."),
    },
    "period": {"name!": ("text", "Its name."), "type": ("epoch", "A term of EPOCH; by default, its name.")},
    "element": {
        "code!": ("text", "ETCD: at most 8 characters."),
        "name!": ("text", "Its name."),
        "start!": ("text", "What starts it."),
        "end": ("text", "What ends it."),
        "duration": ("text", "Such as 2 weeks. An element needs an end or a duration."),
        "interventions": ("[text]", "The names of what is given in it."),
    },
    "arm": {
        "code!": ("text", "ARMCD: at most 20 characters."),
        "name!": ("text", "Its name."),
        "type!": ("arm type", "Its type."),
        "elements!": ("map", "For each epoch's name, the code of its element or a list of them."),
    },
    "visit": {
        "name!": ("text", "Its name."),
        "epoch": ("text", "The name of its epoch."),
        "day": ("text", "Its study day. One visit is on day 1, and there is no day 0."),
        "when": ("text", "In place of a day, such as: 4 weeks after Baseline."),
        "window": ("text", "Such as ±3 days, or -1..2 days."),
        "contact": ("contact", "How the subject is met."),
        "start": ("text", "What starts it."),
        "end": ("text", "What ends it."),
    },
    "activity": {
        "name!": ("text", "Its name."),
        "group": ("text", "The row that it is part of in the protocol's schedule."),
        "concepts": ("[concept|text]", "The ids of its specializations or concepts."),
        "other": ("[text]", "What it collects that has no concept yet."),
        "visits": ("[text]", "The names of its visits, or all."),
        "note": ("text", "A footnote."),
        "visit_notes": ("map", "Footnotes to single visits, by their names."),
    },
    "concept": {
        "id!": ("text", "A specialization's or concept's id."),
        "without": ("[text]", "The variables that the study does not collect."),
        "responses": ("map", "For a variable, the only values that the study allows."),
    },
    "criterion text": {
        "code": ("text", "IETESTCD; by default INCL01 or EXCL01 and on."),
        "label": ("text", "A short form, for a text of more than 200 bytes."),
        "text!": ("text", "The criterion."),
    },
    "objective": {
        "level!": ("objective level", "Its level."),
        "text": ("text", "The objective, or a template written in place."),
        "template": ("text", "The name of a template."),
        "with": ("map", "The values of the template's parameters."),
        "endpoints": ("[endpoint]", "Its endpoints."),
    },
    "endpoint": {
        "name": (
            "text",
            "A name for analyses to refer to, which stays when the endpoint is reworded; by default its id.",
        ),
        "level": ("endpoint level", "Its level; by default, its objective's."),
        "text": ("text", "The endpoint, or a template written in place."),
        "template": ("text", "The name of a template."),
        "with": ("map", "The values of the template's parameters."),
    },
}
_SCALAR: dict[str, Any] = {"type": ["string", "number", "boolean"]}


def study_schema() -> dict[str, Any]:
    parts = {name.replace(" ", "-"): _part(keys) for name, keys in PARTS.items()}
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "A TrialKG study file"}
    return head | parts.pop("study") | {"$defs": parts}


def _part(keys: dict[str, tuple[str, str]]) -> dict[str, Any]:
    return {
        "type": "object",
        "additionalProperties": False,
        "required": [key[:-1] for key in keys if key.endswith("!")],
        "properties": {
            key.rstrip("!"): {"description": meaning, **_held(kind)} for key, (kind, meaning) in keys.items()
        },
    }


def _held(kind: str) -> dict[str, Any]:
    if kind.startswith("["):  # a list of one may be given as that one
        return {"anyOf": [{"type": "array", "items": _held(kind[1:-1])}, _held(kind[1:-1])]}
    if "|" in kind:
        return {"anyOf": list(map(_held, kind.split("|")))}
    if kind in PARTS:
        return {"$ref": f"#/$defs/{kind.replace(' ', '-')}"}
    if kind in ("text", "flag", "map"):
        return _SCALAR if kind == "text" else {"type": ["boolean", "string"] if kind == "flag" else "object"}
    return _SCALAR | {"examples": [names[0].lower() for names in codes.terms(kind).values()]}
