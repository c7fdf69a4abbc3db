"""The terms that an item may take: value lists and assigned terms, set against the CT release."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from kg.generate.define.gaps import Gap, GapReport, title
from kg.generate.define.model import BaseCodelist, Codelist, Dataset, Item, Term, Use, Variable
from kg.generate.define.overrides import ANY
from kg.notes import listing
from kg.rdf.names import NEW_CODE, is_ncit_code
from kg.standards.ct import records as ct
from kg.standards.ct.lookup import Lookup

_DOMAINS = "C66734"
_DECODED = (_DOMAINS, "C66742", "C66731", "C71113")  # DOMAIN, NY, SEX, FREQ: all abbreviations
_DICTIONARIES = {
    "MedDRA": "Medical Dictionary for Regulatory Activities",
    "LOINC": "Logical Observation Identifiers Names and Codes",
    "ISO 3166": "Country Codes",
    "ISO 21090": "Null Flavors",
}
_DECODE_VARIABLE = re.compile(r"(\w*(?:TEST|PARM|PARAM))CD")
YES_OR_NULL = re.compile(r"\w\w(BLFL|LOBXFL|DRVFL)|DTHFL")
_MEDDRA = re.compile(r"\w\w((LLT|HLT|HLGT|SOC)(CD)?|PTCD|BDSYCD)")
_RESULT = re.compile(r"\w\w(ORRES|STRESC|STRESN|VAL)")
_TOPIC = "Terminology"


@dataclass
class _Draw:
    """Values drawn from one codelist. `source` is None for the sponsor's own values; no values means all."""

    source: ct.Codelist | None
    values: list[str] = field(default_factory=list)
    in_release: bool = True


_CtTerms = dict[str, ct.Term | None]
"""Each value with the CT's term for it, if there is one."""


class CodelistMaker:
    def __init__(self, terminology: Lookup | None, other: Callable[[str], Lookup | None], ledger: GapReport) -> None:
        """`other` finds the release that a codelist of the base define names."""
        self.terminology, self.other, self.ledger = terminology, other, ledger

    def assign(self, dataset: Dataset, variable: Variable) -> None:
        drawn: dict[str | None, set[str]] = {}
        for _, use in variable.uses:
            drawn.setdefault(use.codelist_code, set()).update(use.values)
        for code, values in drawn.items():
            if code and self.terminology:
                self.terminology.prefetch(code, values)
        for item in variable.value_items:
            item.codelist = self._codelist(dataset, variable, item, [])
        if variable.base_codelist:
            self._extend(dataset, variable, variable.base_codelist)
        elif variable.tested or not (variable.value_items or variable.base_clauses):
            in_base = [
                value
                for other in dataset.variables.values()
                for clause in other.base_clauses
                for value in sorted(clause.allowed.get(variable.name, ()))
            ]
            tested = [*variable.tested, *in_base] if variable.uses else []
            variable.codelist = self._codelist(dataset, variable, variable, tested)

    def _codelist(self, dataset: Dataset, variable: Variable, item: Item, tested: list[str]) -> Codelist | None:
        answer = self.ledger.answer("terms", dataset, item)
        chosen = answer if isinstance(answer, list) and answer != [ANY] else None
        if variable.base and not item.uses and not chosen:
            return None
        if item is variable and not (tested or chosen) and (dictionary := self._dictionary(variable)):
            return dictionary
        draws = [self._draw(dataset, variable, use) for use in item.uses] or self._guide_draws(dataset, variable)
        # A list of the sponsor's own, or one new to the base, binds records that the specializations say nothing of.
        is_doubtful = bool(variable.base) or _is_partial_own_list(dataset, item, draws)
        draws = self._settle_draws(dataset, item, draws, chosen, tested, asked=bool(answer))
        codelist = self._assemble(dataset, item, draws, asked=bool(answer))
        if codelist and is_doubtful and item is variable and not answer:
            self._ask_for_other_terms(dataset, variable, codelist)
        return codelist

    def _ask_for_other_terms(self, dataset: Dataset, variable: Variable, codelist: Codelist) -> None:
        if variable.uses and not codelist.whole:
            question = (
                "The selected specializations give only the assumed values. "
                "List all the values that it takes, with ; between them, or answer * if there are no others."
            )
            self.ledger.ask("terms", dataset, variable, question, "; ".join(term.value for term in codelist.terms))

    def _settle_draws(
        self, dataset: Dataset, item: Item, draws: list[_Draw], chosen: list[str] | None, tested: list[str], asked: bool
    ) -> list[_Draw]:
        """The terms that the user has `chosen`, else the library's; and those that where clauses test in any case."""
        sources = _sources(draws)
        if chosen:
            if missing := [value for value in tested if value not in chosen]:
                text = f"{title(dataset, item)}: {listing(missing)} stay in the codelist, as where clauses test them."
                self.ledger.notes.add(_TOPIC, text)
            draws = [self._draw_among(value, sources) for value in chosen]
        elif any(not draw.values and not (draw.source and draw.in_release) for draw in draws):
            draws = self._unrestricted_draws(dataset, item, draws, bool(tested), asked)
        drawn = {value for draw in draws for value in draw.values}
        return draws + [self._draw_among(value, sources) for value in dict.fromkeys(tested) if value not in drawn]

    def _unrestricted_draws(
        self, dataset: Dataset, item: Item, draws: list[_Draw], is_tested: bool, asked: bool
    ) -> list[_Draw]:
        """Some records may hold any value. A list would deny that, unless a where clause needs one."""
        sources = _sources(draws)
        if sources and all(draw.in_release for draw in sources) and isinstance(item, Variable):
            return [*(_Draw(draw.source) for draw in sources), *(draw for draw in draws if draw.values)]
        if is_tested:
            return draws
        if not asked and (unknown := [draw.source for draw in sources if draw.source and not draw.in_release]):
            question = f"Which terms of {unknown[0].submission_value} are used? The loaded CT lacks that list."
            self.ledger.ask("terms", dataset, item, question)
        return []

    def _draw(self, dataset: Dataset, variable: Variable, use: Use) -> _Draw:
        specialization, stated = use
        values, lookup = stated.values, self.terminology
        if not (stated.codelist_code or stated.codelist_name):
            return self._draw_as_in_guide(variable, values)
        by_code = lookup.codelist(stated.codelist_code) if lookup else None
        if by_code and stated.codelist_name in (None, by_code.submission_value):
            return _Draw(by_code, values)
        by_name = lookup.named(stated.codelist_name) if lookup else None
        if candidates := [codelist for codelist in (by_code, by_name) if codelist]:
            guide_codes = variable.guide.codelist_codes if variable.guide else ()
            best = max(candidates, key=lambda codelist: (self._held(codelist, values), codelist.code in guide_codes))
            if stated.codelist_code not in (None, NEW_CODE):
                text = (
                    f"{specialization.id}: {stated.name} names the codelist {stated.codelist_name} with the code "
                    f"{stated.codelist_code}, which do not go together; {best.submission_value} ({best.code}) is used."
                )
                self.ledger.notes.add(_TOPIC, text)
            return _Draw(best, values)
        name = stated.codelist_name or str(stated.codelist_code)
        if lookup:
            text = f"{lookup.release} has no codelist {name}, so in {dataset.name} it is a sponsor-defined codelist."
            text += lookup.absence(name)
            self.ledger.notes.add(_TOPIC, text)
        return _Draw(ct.Codelist(code=stated.codelist_code or name, submission_value=name), values, in_release=False)

    def _draw_as_in_guide(self, variable: Variable, values: list[str]) -> _Draw:
        """For a specialization that names no codelist."""
        expected = self._expected(variable)
        if values and (holding := [codelist for codelist in expected if self._held(codelist, values) == len(values)]):
            return _Draw(holding[0], values)
        # A result's codelist in the guide is for some tests only.
        applies = len(expected) == 1 and not _RESULT.fullmatch(variable.name)
        return _Draw(expected[0] if applies else None, values)

    def _guide_draws(self, dataset: Dataset, variable: Variable) -> list[_Draw]:
        if not variable.guide or variable.base:
            return []
        if variable.name == "DOMAIN":
            return [_Draw(self.terminology.codelist(_DOMAINS) if self.terminology else None, [dataset.domain])]
        values = ["Y"] if YES_OR_NULL.fullmatch(variable.name) else variable.guide.values
        if expected := self._expected(variable):
            return [_Draw(codelist, list(values)) for codelist in expected]
        for code in variable.guide.codelist_codes if self.terminology else ():
            if self.terminology and (why := self.terminology.absence(code)):
                self.ledger.notes.add(_TOPIC, f"{title(dataset, variable)} has no codelist.{why}")
        absent = [ct.Codelist(code=code, submission_value=code) for code in variable.guide.codelist_codes]
        return [_Draw(None, list(values))] if values else [_Draw(codelist, in_release=False) for codelist in absent]

    def _expected(self, variable: Variable) -> list[ct.Codelist]:
        if not (variable.guide and self.terminology):
            return []
        codes = [_DOMAINS] if variable.name == "RDOMAIN" else variable.guide.codelist_codes
        named = [*map(self.terminology.codelist, codes), *map(self.terminology.named, variable.guide.codelist_names)]
        return list({codelist.code: codelist for codelist in named if codelist}.values())

    def _held(self, codelist: ct.Codelist, values: Sequence[str]) -> int:
        return len(self.terminology.find(codelist.code, values)) if self.terminology else 0

    def _draw_among(self, value: str, sources: list[_Draw]) -> _Draw:
        holding = (draw for draw in sources if draw.source and draw.in_release and self._held(draw.source, [value]))
        best = next(holding, sources[0] if sources else _Draw(None))
        return _Draw(best.source, [value], best.in_release)

    def _assemble(self, dataset: Dataset, item: Item, draws: list[_Draw], asked: bool) -> Codelist | None:
        sources = _sources(draws)
        only = sources[0] if len(sources) == 1 else None
        whole = _drawn_whole(draws)
        ct_terms, outside = self._look_up(draws, whole, only)
        if not ct_terms:
            return None
        stated_codes = {use.assigned_value: use.assigned_code for _, use in item.uses}
        self._report(dataset, item, self.terminology, ct_terms, outside, stated_codes, asked)
        if not asked and (extensible := [source.submission_value for source in whole if source.extensible]):
            question = f"Which terms of {listing(extensible)} are used? Separate them with ; or answer * for all."
            self.ledger.ask("terms", dataset, item, question, f"all {len(ct_terms):,}")
        source = only.source if only else None
        codelist = self._empty_codelist(item, only)
        codelist.whole = bool(source and whole and not outside)
        decodes = self._decodes(dataset, item, source, ct_terms)
        codelist.terms = self._terms(ct_terms, decodes, stated_codes, codelist.in_release)
        subsets = {use.subset_name for _, use in item.uses}
        codelist.subset_name = subsets.pop() if len(subsets) == 1 and not asked and not whole else None
        return codelist

    def _look_up(
        self, draws: list[_Draw], whole: list[ct.Codelist], only: _Draw | None
    ) -> tuple[_CtTerms, dict[str, ct.Codelist]]:
        """The CT's terms for the values, and each value that its codelist lacks, with that codelist."""
        lookup = self.terminology
        ct_terms: _CtTerms = {}
        outside: dict[str, ct.Codelist] = {}
        for codelist in whole:  # these go first, to keep their order
            ct_terms |= {term.submission_value: term for term in (lookup.terms(codelist.code) if lookup else ())}
        for draw in draws:
            within = draw if draw.source or not only else only
            source = within.source if within.in_release else None
            terms = lookup.find(source.code, draw.values) if lookup and source else {}
            for value in draw.values:
                ct_terms[value] = ct_terms.get(value) or terms.get(value)
                if source and not ct_terms[value]:
                    outside[value] = source
        return ct_terms, outside

    def _empty_codelist(self, item: Item, only: _Draw | None) -> Codelist:
        """Named after the one codelist that its terms are from, else after the item."""
        if not only or not only.source:
            return Codelist(item.name, item.name, non_standard=True)
        source = only.source
        in_release = only.in_release and not source.own
        return Codelist(
            short_name=source.submission_value,
            name=source.name or source.submission_value,
            code=source.code if is_ncit_code(source.code) and (in_release or not self.terminology) else None,
            in_release=in_release,
            non_standard=not in_release and bool(self.terminology),
        )

    def _terms(
        self, ct_terms: _CtTerms, decodes: dict[str, str], stated_codes: dict[str | None, str | None], in_release: bool
    ) -> list[Term]:
        is_decoded = decodes.keys() >= ct_terms.keys()  # a codelist has decodes for all its terms or for none
        terms = []
        for value, term in ct_terms.items():
            # With no CT to say otherwise, the library's own code stands.
            code = term.code if term else None if self.terminology else stated_codes.get(value)
            extended = in_release and (not term or term.own)
            code = code if is_ncit_code(code) and not extended else None
            terms.append(Term(value, code, decodes[value] if is_decoded else None, extended))
        return terms

    def _report(
        self,
        dataset: Dataset,
        item: Item,
        lookup: Lookup | None,
        ct_terms: _CtTerms,
        outside: dict[str, ct.Codelist],
        stated_codes: dict[str | None, str | None],
        asked: bool,
    ) -> None:
        release = lookup.release if lookup else None
        for value, source in outside.items():
            if is_ncit_code(value) and not ct_terms[value] and not asked:
                question = f"The library gives the code {value} as a value. Which terms are used?"
                self.ledger.ask("terms", dataset, item, question, "; ".join(ct_terms))
            elif not source.extensible and not ct_terms[value] and (item.name, value) != ("RACE", "MULTIPLE"):
                text = f"{value!r} is not in {source.submission_value} of {release}, which cannot be extended."
                self.ledger.notes.add("Outside a closed codelist", f"{title(dataset, item)}: {text}")
                if not asked:
                    self.ledger.ask("terms", dataset, item, f"{text} Which terms are used?", "; ".join(ct_terms))
        for value, term in ct_terms.items():
            if term and term.code and is_ncit_code(stated := stated_codes.get(value)) and stated != term.code:
                text = f"{value!r} is {term.code} in {release}, not {stated} as the library says; {term.code} is used."
                self.ledger.notes.add(_TOPIC, f"{dataset.name}.{item.name}: {text}")

    def _decodes(self, dataset: Dataset, item: Item, source: ct.Codelist | None, ct_terms: _CtTerms) -> dict[str, str]:
        """A test code is decoded by its test name, an abbreviation by its preferred term."""
        test_code = _DECODE_VARIABLE.fullmatch(item.name)
        partner = test_code[1] if test_code else "QLABEL" if item.name == "QNAM" else None
        decodes = self._names_in_library(dataset, item, partner) if partner else {}
        if test_code and source and ct_terms.keys() - decodes.keys():
            decodes = self._names_in_ct(source, ct_terms) | decodes
        if item.name == "DOMAIN" and dataset.label:
            return {dataset.domain: dataset.label}
        if source and source.code in _DECODED:
            return _preferred_terms(ct_terms)
        return _preferred_terms({value: term for value, term in ct_terms.items() if term and term.own}) | decodes

    def _names_in_library(self, dataset: Dataset, item: Item, partner: str) -> dict[str, str]:
        """Each code with the value that its specialization assigns to `partner`: LBTEST for LBTESTCD."""
        names: dict[str, str] = {}
        for specialization, use in item.uses:
            named = specialization.variable(partner)
            if use.assigned_value and named and named.assigned_value:
                first = names.setdefault(use.assigned_value, named.assigned_value)
                if first != named.assigned_value:
                    text = f"{use.assigned_value} is named both {first!r} and {named.assigned_value!r}."
                    self.ledger.notes.add(_TOPIC, f"{dataset.name}.{item.name}: {text} The first is its decode.")
        return names

    def _names_in_ct(self, source: ct.Codelist, ct_terms: _CtTerms) -> dict[str, str]:
        """Each test code with the term that has the same NCIt code in the codelist of test names."""
        if not self.terminology:
            return {}
        paired = self.terminology.named(re.sub("CD$", "", re.sub("TC$", "TN", source.submission_value)))
        terms = self.terminology.terms(paired.code) if paired and paired.code != source.code else ()
        names = {term.code: term.submission_value for term in terms if term.code}
        return {value: names[term.code] for value, term in ct_terms.items() if term and term.code in names}

    def _dictionary(self, variable: Variable) -> Codelist | None:
        described = variable.guide.described_value_domain or "" if variable.guide and not variable.base else ""
        name = next((name for name in _DICTIONARIES if described.startswith(name)), None)
        name = name or ("MedDRA" if _MEDDRA.fullmatch(variable.name) and not variable.base else None)
        if not name:
            return None
        version = self.ledger.overrides.get("dictionary_version", "", name)
        gap = Gap("", name, "", "dictionary_version", f"Which version of {name} is used?")
        if not version and gap not in self.ledger.gaps:
            self.ledger.gaps.append(gap)
        return Codelist(name.replace(" ", "").upper(), _DICTIONARIES[name], dictionary=name, dictionary_version=version)

    def _extend(self, dataset: Dataset, variable: Variable, codelist: BaseCodelist) -> None:
        """A codelist of the base gains what the new where clauses test, and the names of the tests that are new."""
        held = {term.value for term in (*codelist.terms, *codelist.added)}
        missing = [value for value in dict.fromkeys(_wanted(dataset, variable)) if value not in held]
        if not missing or not codelist.terms:
            return
        lookup = (self.other(codelist.release) if codelist.release else None) or self.terminology
        source = lookup.codelist(codelist.code) if lookup else None
        terms = lookup.find(source.code, missing) if lookup and source else {}
        ct_terms = {value: terms.get(value) for value in missing}
        decodes = self._decodes(dataset, variable, source, ct_terms)
        foreign = self._terms_of_other_codelists(dataset, variable, source, ct_terms) if source else {}
        added = _added_terms(codelist, ct_terms | foreign, decodes, may_extend=bool(source and not foreign))
        if foreign:
            self._replace(dataset, variable, codelist, added)
            return
        codelist.added += added
        checked = f", checked against {lookup.release}" if lookup and source else ""
        self.ledger.notes.add("Base define", f"{codelist.oid} gains {listing(missing)}{checked}.")
        if source:
            asked = bool(self.ledger.answer("terms", dataset, variable))
            self._report(dataset, variable, lookup, ct_terms, dict.fromkeys(missing, source), {}, asked)

    def _terms_of_other_codelists(
        self, dataset: Dataset, variable: Variable, source: ct.Codelist, ct_terms: _CtTerms
    ) -> _CtTerms:
        """Those values that `source` lacks and that a specialization takes from another codelist."""
        foreign: _CtTerms = {}
        for use in variable.uses:
            draw = self._draw(dataset, variable, use)
            if draw.source and draw.source.code != source.code:
                values = [value for value in draw.values if value in ct_terms and not ct_terms[value]]
                terms = self.terminology.find(draw.source.code, values) if self.terminology else {}
                foreign |= {value: terms.get(value) for value in values}
        return foreign

    def _replace(self, dataset: Dataset, variable: Variable, codelist: BaseCodelist, added: list[Term]) -> None:
        """The terms of another instrument are no extension of this one's codelist, so a new one holds both."""
        together = [*(replace(term, extended=False) for term in (*codelist.terms, *codelist.added)), *added]
        variable.codelist = Codelist(variable.name, variable.name, together, non_standard=True)
        values = listing(term.value for term in added)
        text = (
            f"{title(dataset, variable)} gets a new, non-standard codelist with the terms of {codelist.oid} "
            f"and {values}, as these come from different CT codelists."
        )
        self.ledger.notes.add("Base define", text)


def _sources(draws: list[_Draw]) -> list[_Draw]:
    """One draw for each codelist that is drawn from."""
    return list({draw.source.code: draw for draw in draws if draw.source}.values())


def _drawn_whole(draws: list[_Draw]) -> list[ct.Codelist]:
    whole = {draw.source.code: draw.source for draw in draws if draw.source and draw.in_release and not draw.values}
    return list(whole.values())


def _is_partial_own_list(dataset: Dataset, item: Item, draws: list[_Draw]) -> bool:
    """Whether the values are from no codelist, and only some of the specializations give any."""
    is_partial = any(not draw.values for draw in draws) or len(item.uses) < len(dataset.specializations)
    return is_partial and not any(draw.source for draw in draws)


def _preferred_terms(ct_terms: _CtTerms) -> dict[str, str]:
    return {value: term.preferred_term for value, term in ct_terms.items() if term and term.preferred_term}


def _added_terms(codelist: BaseCodelist, ct_terms: _CtTerms, decodes: dict[str, str], may_extend: bool) -> list[Term]:
    """They have decodes if the base's terms do."""
    added = []
    for value, term in ct_terms.items():
        decode = decodes.get(value) or (term and term.preferred_term) or value
        is_cdisc_term = bool(term and not term.own)
        code = term.code if term and is_cdisc_term else None
        added.append(Term(value, code, decode if codelist.terms[0].decode else None, may_extend and not is_cdisc_term))
    return added


def _wanted(dataset: Dataset, variable: Variable) -> Iterator[str]:
    yield from variable.tested
    coded = dataset.variables.get(f"{variable.name}CD")
    if coded:
        new = coded.tested.keys() - {term.value for term in (coded.base_codelist.terms if coded.base_codelist else ())}
        for specialization, use in variable.uses:
            code = specialization.variable(coded.name)
            if code and code.assigned_value in new and use.assigned_value:
                yield use.assigned_value
