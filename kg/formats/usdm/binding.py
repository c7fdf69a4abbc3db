"""A design tied to a store: its pins set, its concepts linked or written out from the library, its terms coded."""

from collections import Counter
from functools import cached_property

from kg.errors import InputError, suggestion
from kg.formats.usdm import codes
from kg.formats.usdm.classes import (
    BiomedicalConcept,
    BiomedicalConceptProperty,
    BiomedicalConceptSurrogate,
    Code,
    ResponseCode,
    StudyVersion,
    Wrapper,
)
from kg.formats.usdm.library_links import Library, reference_of
from kg.formats.usdm.sponsor_pins import drawn_on, named_in, pin_of, pinned
from kg.formats.usdm.standards import Standards, newest_pins
from kg.formats.usdm.trialkg_data import ConceptRequest, DesignData, PendingTerm, Pins
from kg.formats.usdm.usdm import Maker, objects, objects_of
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


def bind(document: Wrapper, store: Snapshot, earlier: Wrapper | None, file: str, notes: Notes) -> None:
    """The pins are those of the study's `earlier` design, else the file's, else the newest loaded."""
    data = document.trialkg
    place, data.pins_place = data.pins_place, None
    defaults = _default_pins(document, store)
    held = earlier.trialkg.pins if earlier else Pins()
    _refuse_other_pins(data, held, file, place)
    data.pins = (
        data.pins.completed_by(held).completed_by(defaults)._replace(cdash=(held if earlier else defaults).cdash)
    )
    data.sponsor_pins = held_of_sponsor = earlier.trialkg.sponsor_pins if earlier else []
    try:
        binder = _Binder(document, store, file, notes)
    except InputError as fault:
        raise InputError(f"the store {fault.cause}", file, place) from fault
    binder.run(moving=False)
    if new := [pin.replace(".", " ", 1).replace("@", " ") for pin in data.sponsor_pins if pin not in held_of_sponsor]:
        notes.add("Standards", f"{data.study} now pins the sponsor's {listing(new, 12)}.")
    pins = (f"{name} {version}" if version else f"no {name}" for name, version in data.pins.by_standard().items())
    notes.add("Standards", f"{data.study} pins {', '.join(pins)}.")


def _default_pins(document: Wrapper, store: Snapshot) -> Pins:
    """The newest loaded. A USDM file gets the CT that most of its codes name, if that is loaded."""
    newest = newest_pins(store)
    if not document.trialkg.is_from_usdm_json:
        return newest
    named = Counter(code.codeSystemVersion for code in objects_of(document, Code) if codes.is_cdisc(code))
    loaded = [release.version for release in store.series("terminology", "SDTM")]
    return newest._replace(ct=next((version for version, _ in named.most_common(1) if version in loaded), newest.ct))


def _refuse_other_pins(data: DesignData, held: Pins, file: str, place: str | None) -> None:
    for option, (name, stated) in zip(("--ig", "--ct", "--library"), data.pins.by_standard().items(), strict=True):
        version = held.by_standard()[name]
        if stated and version and stated != version:
            cause = f"names the {name} {stated}, but the study pins {version}."
            hint = f"`kg study pin {data.study} {option} {stated}` shows what moving it would change."
            raise InputError(f"{cause} {hint}", file, place)


def move(document: Wrapper, store: Snapshot, pins: Pins, moving_sponsor: bool, notes: Notes) -> None:
    """A new library date moves each concept to its version of that date. What was not pinned gets the newest.

    With `moving_sponsor`, each of the sponsor's items moves to its newest Final version.
    """
    data = document.trialkg
    data.pins = pins.completed_by(data.pins).completed_by(newest_pins(store))
    if moving_sponsor:
        final = {version.item: version for version in store.sponsor()}
        data.sponsor_pins = [pin_of(final.get(held.item, held)) for held in pinned(store, data.sponsor_pins)]
    _Binder(document, store, data.study, notes).run(bool(pins.library), moving_sponsor)


class _Binder:
    def __init__(self, document: Wrapper, store: Snapshot, file: str, notes: Notes) -> None:
        self.document, self.file, self.notes = document, file, notes
        self.standards = Standards(store, document)
        self.store = self.standards.widened
        self.standards.releases  # noqa: B018  (a pin that is not loaded is refused here)
        self.library = Library(document, self.store)
        self.make = Maker(one.id for one in objects(document))

    def run(self, moving: bool, moving_sponsor: bool = False) -> None:
        unresolved = []
        for version in self.document.study.versions if self.document.study else ():
            for concept in list(version.biomedicalConcepts):
                if request := concept.trialkg.request:
                    concept.trialkg.request = None
                    self._fill(concept, request, version)
                elif not self.library.link(
                    concept, moving_sponsor if Release.of_graph(concept.reference or "") else moving
                ):
                    unresolved.append(str(concept.name))
        for code in objects_of(self.document, Code):
            if pending := code.trialkg:
                code.trialkg = None
                self._code(code, pending)
        if unresolved:
            text = f"{count(len(unresolved), 'concept')} with a reference to what is not loaded"
            self.notes.add("Concepts", f"{text}, for which the file's own word is used: {listing(unresolved)}.")
        for id in named_in(self.document, "selection"):
            try:
                named_selection(self.store, id)
            except InputError as fault:
                raise InputError(fault.cause, self.file) from fault
        guide = self.standards.guide and GuideLookup(self.store, self.standards.guide.release)
        self.document.trialkg.sponsor_pins = drawn_on(self.store, self.document, self.standards.library_items(), guide)
        self.document.trialkg.fingerprint = self.standards.fingerprint()

    @cached_property
    def _terminology(self) -> Lookup | None:
        return self.standards.terminology and SponsorLookup(self.store, self.standards.terminology.release)

    def _fill(self, concept: BiomedicalConcept, request: ConceptRequest, version: StudyVersion) -> None:
        """A study file gives an id, and a workbook a name. USDM wants the concept written out."""
        text = request.id
        ids = [
            item
            for path in ("sdtm", "bc")
            for id in (text, text.upper())
            if (item := iri(path, id)) in self.library.plan
        ]
        items = list(dict.fromkeys(ids[:1] or self.library.by_name.get(text.casefold(), [])))
        if len(items) != 1:
            self._stand_in(concept, version, request, items)
            return
        registration = self.library.plan[items[0]]
        if not ids:
            self.notes.add("Concepts found by name", f"{text} is taken as {item_id(registration.item)}.")
        record = Specialization if registration.item == iri("sdtm", item_id(registration.item)) else Concept
        concept.name = concept.label = self.library.record(record, registration.item).name
        concept.reference = reference_of(registration)
        self.library.set_links(concept, registration)
        links = concept.trialkg
        parent = self.library.record(Concept, iri("bc", links.concept.id)) if links.concept else None
        concept.synonyms = list(parent.synonyms) if parent else []
        code = (
            self._coded(parent.ncit_code or parent.id, parent.name) if parent else codes.sponsor_code(self.make, text)
        )
        concept.code = self.make.alias(code)
        if links.specialization:
            variables = self.library.record(Specialization, iri("sdtm", links.specialization.id)).variables
        else:
            variables = []
        without, responses = (
            set(map(str.upper, request.without)),
            {k.upper(): v for k, v in request.responses.items()},
        )
        known = {variable.name: variable for variable in variables}
        for name in sorted((without | responses.keys()) - known.keys()):
            raise InputError(f"{text} has no variable {name}.{suggestion(name, known)}", self.file, request.place)
        for variable in variables:
            if variable.names_the_observation and variable.name in without:
                raise InputError(f"{text} cannot do without {variable.name}, which names it", self.file, request.place)
            chosen = responses.get(variable.name)
            concept.properties.append(
                self._property(variable, parent, variable.name not in without, chosen, request.place)
            )

    def _stand_in(
        self, concept: BiomedicalConcept, version: StudyVersion, request: ConceptRequest, items: list[str]
    ) -> None:
        text = request.id
        several = f"{text!r} may be {listing(map(item_id, items))}"
        if not request.may_be_surrogate:
            hint = "".join(why_absent(self.store, iri(path, text)) for path in ("sdtm", "bc"))
            hint = hint or (
                suggestion(text, self.library.specializations) if self.library.plan else " No library is loaded."
            )
            cause = (
                f"{several}. Give its id."
                if items
                else f"the study's library has no specialization or concept {text!r}.{hint}"
            )
            raise InputError(cause, self.file, request.place)
        self.notes.add("Concepts", f"{several if items else f'The library has no {text!r}'}, so it is a surrogate.")
        surrogate = self.make(BiomedicalConceptSurrogate, name=text, label=text)
        version.biomedicalConcepts = [other for other in version.biomedicalConcepts if other is not concept]
        version.bcSurrogates.append(surrogate)
        for activity in (activity for design in version.studyDesigns for activity in design.activities):
            if concept.id in activity.biomedicalConceptIds:
                activity.biomedicalConceptIds.remove(concept.id)
                activity.bcSurrogateIds.append(surrogate.id)

    def _coded(self, code: str, decode: str) -> Code:
        if not is_ncit_code(code):
            of_sponsor = codes.sponsor_code(self.make, decode)
            of_sponsor.code = code or decode
            return of_sponsor
        return codes.cdisc_code(self.make, code, decode, self.document.trialkg.pins.ct or codes.RELEASE)

    def _property(
        self, variable: Variable, parent: Concept | None, enabled: bool, chosen: list[str] | None, place: str
    ) -> BiomedicalConceptProperty:
        make, terminology = self.make, self._terminology
        meant = next(
            (
                element
                for element in (parent.data_element_concepts if parent else ())
                if element.id == variable.data_element_concept_id
            ),
            None,
        )
        code = (
            self._coded(meant.ncit_code or meant.id, meant.short_name or meant.id)
            if meant
            else codes.sponsor_code(make, variable.name)
        )
        property = make(BiomedicalConceptProperty, name=variable.name, label=variable.name, code=make.alias(code))
        property.isRequired = bool(variable.mandatory_variable)
        property.isEnabled = enabled
        property.datatype = variable.data_type or ""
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
            property.responseCodes.append(
                make(ResponseCode, name=value, isEnabled=chosen is None or value in chosen, code=coded)
            )
        return property

    def _code(self, code: Code, pending: PendingTerm) -> None:
        codelist, terminology = pending.codelist, self.standards.terminology
        lists = [codelist, *codes.OTHER_UNITS] if codelist == codes.UNITS else [codelist]
        if terminology and (
            term := next(filter(None, (terminology.called(list_code, code.decode or "") for list_code in lists)), None)
        ):
            decode = term.submission_value if pending.as_submitted else term.preferred_term or term.submission_value
            code.code = term.code
            code.codeSystem = codes.CDISC
            code.codeSystemVersion = self.document.trialkg.pins.ct
            code.decode = decode
