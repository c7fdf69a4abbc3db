"""A design tied to a store: its pins set, its concepts linked or written out from the library, its terms coded."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from kg.errors import InputError, suggestion
from kg.formats.usdm import codes
from kg.formats.usdm.library_links import Library, reference_of
from kg.formats.usdm.model import Json
from kg.formats.usdm.sponsor_pins import PIN, drawn_on, named_in, pin_of, pinned
from kg.formats.usdm.standards import COLLECTION, PINS, Standards, newest_pins
from kg.formats.usdm.usdm import Maker, kind_of, objects
from kg.notes import Notes, count, listing
from kg.rdf.names import iri, is_ncit_code, list_id
from kg.standards.cosmos.named_selections import named_selection
from kg.standards.cosmos.records import Concept, Specialization, Variable
from kg.standards.ct.additions import SponsorLookup
from kg.standards.ct.lookup import Lookup
from kg.standards.ig.lookup import GuideLookup
from kg.store.registration_status import why_absent
from kg.store.releases import Release, item_id
from kg.store.snapshot import Snapshot


def bind(document: Json, store: Snapshot, earlier: Json | None, file: str, notes: Notes) -> None:
    """The pins are those of the study's `earlier` design, else the file's, else the newest loaded."""
    place, newest = document.pop("_place", None), newest_pins(store)
    named = Counter(
        one["codeSystemVersion"] for one in objects(document) if kind_of(one) == "Code" and codes.is_cdisc(one)
    )
    loaded = [release.version for release in store.series("terminology", "SDTM")]
    if document["_format"].startswith("USDM") and "workbook" not in document["_format"]:
        newest["_ct"] = next((version for version, _ in named.most_common(1) if version in loaded), newest["_ct"])
    for pin, name in PINS.items():
        stated, held = document.get(pin), earlier and earlier.get(pin)
        if stated and held and stated != held:
            option = f"--{pin[1:]} {stated}"
            cause = (
                f"names the {name} {stated}, but the study pins {held}. `kg study pin {document['_study']} {option}`"
            )
            raise InputError(f"{cause} shows what moving it would change.", file, place)
        document[pin] = stated or held or newest[pin]
    document[COLLECTION] = (earlier or newest).get(COLLECTION)
    document[PIN] = held = earlier.get(PIN, []) if earlier else []
    try:
        binder = _Binder(document, store, file, notes)
    except InputError as fault:
        raise InputError(f"the store {fault.cause}", file, place) from fault
    binder.run(moving=False)
    if new := [pin.replace(".", " ", 1).replace("@", " ") for pin in document[PIN] if pin not in held]:
        notes.add("Standards", f"{document['_study']} now pins the sponsor's {listing(new, 12)}.")
    pins = ", ".join(f"{name} {document[pin]}" if document[pin] else f"no {name}" for pin, name in PINS.items())
    notes.add("Standards", f"{document['_study']} pins {pins}.")


def move(document: Json, store: Snapshot, pins: Mapping[str, str | None], notes: Notes) -> None:
    """A new library date moves each concept to its version of that date. What was not pinned gets the newest.

    With `_sponsor` among the pins, each of the sponsor's items moves to its newest Final version.
    """
    newest = newest_pins(store)
    document |= {pin: pins.get(pin) or document.get(pin) or newest[pin] for pin in (*PINS, COLLECTION)}
    if pins.get(PIN):
        final = {found.item: found for found in store.sponsor()}
        document[PIN] = [pin_of(final.get(found.item, found)) for found in pinned(store, document)]
    _Binder(document, store, document["_study"], notes).run(bool(pins.get("_library")), bool(pins.get(PIN)))


class _Binder:
    def __init__(self, document: Json, store: Snapshot, file: str, notes: Notes) -> None:
        self.document, self.file, self.notes = document, file, notes
        self.standards = Standards(store, document)
        self.store = self.standards.widened
        self.standards.releases  # noqa: B018  (a pin that is not loaded is refused here)
        self.library = Library(document, self.store)
        self.make = Maker(one.get("id") for one in objects(document))

    def run(self, moving: bool, moving_sponsor: bool = False) -> None:
        unresolved = []
        for version in self.document["study"]["versions"] if self.document["study"] else ():
            for concept in list(version["biomedicalConcepts"]):
                if "_wanted" in concept:
                    self._fill(concept, version)
                elif not self.library.link(
                    concept, moving_sponsor if Release.of_graph(concept["reference"] or "") else moving
                ):
                    unresolved.append(str(concept["name"]))
        for code in [one for one in objects(self.document) if "_codelist" in one]:
            self._code(code)
        if unresolved:
            text = f"{count(len(unresolved), 'concept')} with a reference to what is not loaded"
            self.notes.add("Concepts", f"{text}, for which the file's own word is used: {listing(unresolved)}.")
        for id in named_in(self.document, "selection"):
            try:
                named_selection(self.store, id)
            except InputError as fault:
                raise InputError(fault.cause, self.file) from fault
        guide = self.standards.guide and GuideLookup(self.store, self.standards.guide.release)
        self.document[PIN] = drawn_on(self.store, self.document, self.standards.library_items(), guide)
        self.document["_fingerprint"] = self.standards.fingerprint()

    @cached_property
    def _terminology(self) -> Lookup | None:
        return self.standards.terminology and SponsorLookup(self.store, self.standards.terminology.release)

    def _fill(self, concept: Json, version: Json) -> None:
        """A study file gives an id, and a workbook a name. USDM wants the concept written out."""
        wanted = concept.pop("_wanted")
        text = wanted["id"]
        ids = [
            item
            for path in ("sdtm", "bc")
            for id in (text, text.upper())
            if (item := iri(path, id)) in self.library.plan
        ]
        items = list(dict.fromkeys(ids[:1] or self.library.by_name.get(text.casefold(), [])))
        if len(items) != 1:
            self._stand_in(concept, version, wanted, items)
            return
        found = self.library.plan[items[0]]
        if not ids:
            self.notes.add("Concepts found by name", f"{text} is taken as {item_id(found.item)}.")
        record = Specialization if found.item == iri("sdtm", item_id(found.item)) else Concept
        concept["name"] = concept["label"] = self.library.record(record, found.item).name
        concept["reference"] = reference_of(found)
        self.library.set_links(concept, found)
        above = self.library.record(Concept, iri("bc", concept["_concept"])) if "_concept" in concept else None
        concept["synonyms"] = list(above.synonyms) if above else []
        own = self._coded(above.ncit_code or above.id, above.name) if above else codes.sponsor_code(self.make, text)
        concept["code"] = self.make.alias(own)
        variables = (
            self.library.record(Specialization, iri("sdtm", concept["_specialization"])).variables
            if "_specialization" in concept
            else []
        )
        without, responses = (
            set(map(str.upper, wanted["without"])),
            {k.upper(): v for k, v in wanted["responses"].items()},
        )
        known = {variable.name: variable for variable in variables}
        for name in sorted((without | responses.keys()) - known.keys()):
            raise InputError(f"{text} has no variable {name}.{suggestion(name, known)}", self.file, wanted["place"])
        for variable in variables:
            if variable.names_the_observation and variable.name in without:
                raise InputError(
                    f"{text} cannot do without {variable.name}, which names it", self.file, wanted["place"]
                )
            chosen = responses.get(variable.name)
            concept["properties"].append(
                self._property(variable, above, variable.name not in without, chosen, wanted["place"])
            )

    def _stand_in(self, concept: Json, version: Json, wanted: Json, items: list[str]) -> None:
        text = wanted["id"]
        several = f"{text!r} may be {listing(map(item_id, items))}"
        if not wanted.get("lenient"):
            hint = "".join(why_absent(self.store, iri(path, text)) for path in ("sdtm", "bc"))
            hint = hint or (
                suggestion(text, self.library.specializations) if self.library.plan else " No library is loaded."
            )
            cause = (
                f"{several}. Give its id."
                if items
                else f"the study's library has no specialization or concept {text!r}.{hint}"
            )
            raise InputError(cause, self.file, wanted["place"])
        self.notes.add("Concepts", f"{several if items else f'The library has no {text!r}'}, so it is a surrogate.")
        surrogate = self.make("BiomedicalConceptSurrogate", name=text, label=text)
        version["biomedicalConcepts"] = [one for one in version["biomedicalConcepts"] if one is not concept]
        version["bcSurrogates"].append(surrogate)
        for activity in (one for design in version["studyDesigns"] for one in design["activities"]):
            if concept["id"] in activity["biomedicalConceptIds"]:
                activity["biomedicalConceptIds"].remove(concept["id"])
                activity["bcSurrogateIds"].append(surrogate["id"])

    def _coded(self, code: str, decode: str) -> Json:
        if not is_ncit_code(code):
            return codes.sponsor_code(self.make, decode) | {"code": code or decode}
        return codes.cdisc_code(self.make, code, decode, self.document["_ct"] or codes.RELEASE)

    def _property(
        self, variable: Variable, above: Concept | None, enabled: bool, chosen: list[str] | None, place: str
    ) -> Json:
        make, terminology = self.make, self._terminology
        meant = next(
            (e for e in (above.data_element_concepts if above else ()) if e.id == variable.data_element_concept_id),
            None,
        )
        code = (
            self._coded(meant.ncit_code or meant.id, meant.short_name or meant.id)
            if meant
            else codes.sponsor_code(make, variable.name)
        )
        one = make("BiomedicalConceptProperty", name=variable.name, label=variable.name, code=make.alias(code))
        one |= {
            "isRequired": bool(variable.mandatory_variable),
            "isEnabled": enabled,
            "datatype": variable.data_type or "",
        }
        values = list(dict.fromkeys([*variable.values, *(chosen or ())]))
        codelist = list_id(variable.codelist_code, variable.codelist_name)
        terms = terminology.find(codelist, values) if terminology and codelist else {}
        for value in values:
            if variable.values and value not in variable.values and (variable.assigned_value or value not in terms):
                cause = f"{variable.name} takes {listing(variable.values, 12)}, not {value!r}"
                raise InputError(cause, self.file, place)
            term = terms.get(value)
            coded = (
                self._coded(term.code, term.preferred_term or value)
                if term and not term.own
                else codes.sponsor_code(make, value)
            )
            one["responseCodes"].append(
                make("ResponseCode", name=value, isEnabled=chosen is None or value in chosen, code=coded)
            )
        return one

    def _code(self, code: Json) -> None:
        codelist, as_submitted, terminology = (
            code.pop("_codelist"),
            code.pop("_as_submitted", False),
            self.standards.terminology,
        )
        lists = [codelist, *codes.OTHER_UNITS] if codelist == codes.UNITS else [codelist]
        if terminology and (
            term := next(filter(None, (terminology.called(one, code["decode"]) for one in lists)), None)
        ):
            decode = term.submission_value if as_submitted else term.preferred_term or term.submission_value
            code |= {
                "code": term.code,
                "codeSystem": codes.CDISC,
                "codeSystemVersion": self.document["_ct"],
                "decode": decode,
            }
