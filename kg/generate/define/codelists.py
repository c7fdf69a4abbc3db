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
        # A list of the sponsor's own, or one new to the base, binds rows that the specializations say nothing of.
        partial = any(not draw.values for draw in draws) or len(item.uses) < len(dataset.specializations)
        sources = list({draw.source.code: draw for draw in draws if draw.source}.values())
        if chosen:
            if item is variable and (missing := [value for value in tested if value not in chosen]):
                text = f"{title(dataset, item)}: {listing(missing)} stay in the codelist, as where clauses test them."
                self.ledger.notes.add(_TOPIC, text)
            draws = [self._draw_among(value, sources) for value in chosen]
        elif any(not draw.values and not (draw.source and draw.in_release) for draw in draws):
            # Some rows may hold anything. A list would deny that, unless a where clause needs one.
            if sources and all(draw.in_release for draw in sources) and item is variable:
                draws = [*(_Draw(draw.source) for draw in sources), *(draw for draw in draws if draw.values)]
            elif not tested:
                if not answer and (unknown := [d.source for d in sources if d.source and not d.in_release]):
                    question = f"Which terms of {unknown[0].submission_value} are used? The loaded CT lacks that list."
                    self.ledger.ask("terms", dataset, item, question)
                draws = []
        held = {value for draw in draws for value in draw.values}
        draws += [self._draw_among(value, sources) for value in dict.fromkeys(tested) if value not in held]
        codelist = self._assemble(dataset, item, draws, asked=bool(answer))
        doubtful = codelist and not codelist.whole and (variable.base or (partial and not sources))
        if codelist and doubtful and item is variable and item.uses and not answer:
            question = (
                "The selected specializations list only these values. Which others does it take? Answer * for none."
            )
            self.ledger.ask("terms", dataset, item, question, "; ".join(term.value for term in codelist.terms))
        return codelist

    def _draw(self, dataset: Dataset, variable: Variable, use: Use) -> _Draw:
        specialization, stated = use
        values, lookup = stated.values, self.terminology
        if not (stated.codelist_code or stated.codelist_name):
            expected = self._expected(variable)
            if values and (holding := [c for c in expected if self._held(c, values) == len(values)]):
                return _Draw(holding[0], values)
            # A result's codelist in the guide is for some tests only.
            applies = len(expected) == 1 and not _RESULT.fullmatch(variable.name)
            return _Draw(expected[0] if applies else None, values)
        by_code = lookup.codelist(stated.codelist_code) if lookup else None
        if by_code and stated.codelist_name in (None, by_code.submission_value):
            return _Draw(by_code, values)
        by_name = lookup.named(stated.codelist_name) if lookup else None
        if found := [codelist for codelist in (by_code, by_name) if codelist]:
            expected_codes = variable.guide.codelist_codes if variable.guide else ()
            best = max(found, key=lambda codelist: (self._held(codelist, values), codelist.code in expected_codes))
            if stated.codelist_code not in (None, NEW_CODE):
                text = (
                    f"{specialization.id}: {stated.name} names the codelist {stated.codelist_name} with the code "
                    f"{stated.codelist_code}, which do not go together; {best.submission_value} ({best.code}) is used."
                )
                self.ledger.notes.add(_TOPIC, text)
            return _Draw(best, values)
        name = stated.codelist_name or str(stated.codelist_code)
        if lookup:
            text = f"{lookup.release} has no codelist {name}, so {dataset.name} has it as the sponsor's own."
            text += lookup.absence(name)
            self.ledger.notes.add(_TOPIC, text)
        return _Draw(ct.Codelist(code=stated.codelist_code or name, submission_value=name), values, in_release=False)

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
        found = [*map(self.terminology.codelist, codes), *map(self.terminology.named, variable.guide.codelist_names)]
        return list({codelist.code: codelist for codelist in found if codelist}.values())

    def _held(self, codelist: ct.Codelist, values: Sequence[str]) -> int:
        return len(self.terminology.find(codelist.code, values)) if self.terminology else 0

    def _draw_among(self, value: str, sources: list[_Draw]) -> _Draw:
        holding = (draw for draw in sources if draw.source and draw.in_release and self._held(draw.source, [value]))
        best = next(holding, sources[0] if sources else _Draw(None))
        return _Draw(best.source, [value], best.in_release)

    def _assemble(self, dataset: Dataset, item: Item, draws: list[_Draw], asked: bool) -> Codelist | None:
        sources = list({draw.source.code: draw for draw in draws if draw.source}.values())
        lookup = self.terminology
        stated_codes = {use.assigned_value: use.assigned_code for _, use in item.uses}
        # Value, then the CT's term for it. Whole lists go first, to keep their order.
        found: dict[str, ct.Term | None] = {}
        outside: dict[str, ct.Codelist] = {}
        opened = {d.source.code: d.source for d in draws if d.source and d.in_release and not d.values}
        for whole in opened:
            found |= {term.submission_value: term for term in (lookup.terms(whole) if lookup else ())}
        for draw in draws:
            within = draw if draw.source or len(sources) != 1 else sources[0]
            source = within.source if within.in_release else None
            terms = lookup.find(source.code, draw.values) if lookup and source else {}
            for value in draw.values:
                found[value] = found.get(value) or terms.get(value)
                if source and not found[value]:
                    outside[value] = source
        if not found:
            return None
        self._report(dataset, item, lookup, found, outside, stated_codes, asked)
        if not asked and (extensible := [c.submission_value for c in opened.values() if c.extensible]):
            question = f"Which terms of {listing(extensible)} are used? List them with ; between, or answer * for all."
            self.ledger.ask("terms", dataset, item, question, f"all {len(found):,}")

        only = sources[0] if len(sources) == 1 else None
        source = only.source if only else None
        in_release = bool(only and only.in_release and not (source and source.own))
        decodes = self._decodes(dataset, item, source, found)
        codelist = Codelist(
            short_name=source.submission_value if source else item.name,
            name=(source.name or source.submission_value) if source else item.name,
            code=source.code if source and is_ncit_code(source.code) and (in_release or not lookup) else None,
            in_release=in_release,
            non_standard=not in_release and bool(lookup or not source),
            whole=bool(source and opened and not outside),
        )
        for value, term in found.items():
            # With no CT to say otherwise, the library's own code stands.
            code = term.code if term else None if lookup else stated_codes.get(value)
            decode = decodes.get(value) if decodes.keys() >= found.keys() else None
            extended = in_release and (not term or term.own)
            codelist.terms.append(Term(value, code if is_ncit_code(code) and not extended else None, decode, extended))
        subsets = {use.subset_name for _, use in item.uses}
        codelist.subset_name = subsets.pop() if len(subsets) == 1 and not asked and not opened else None
        return codelist

    def _report(
        self,
        dataset: Dataset,
        item: Item,
        lookup: Lookup | None,
        found: dict[str, ct.Term | None],
        outside: dict[str, ct.Codelist],
        stated_codes: dict[str | None, str | None],
        asked: bool,
    ) -> None:
        release = lookup.release if lookup else None
        for value, source in outside.items():
            if is_ncit_code(value) and not found[value] and not asked:
                question = f"The library gives the code {value} as a value. Which terms are used?"
                self.ledger.ask("terms", dataset, item, question, "; ".join(found))
            elif not source.extensible and not found[value] and (item.name, value) != ("RACE", "MULTIPLE"):
                text = f"{value!r} is not in {source.submission_value} of {release}, which cannot be extended."
                self.ledger.notes.add("Outside a closed codelist", f"{title(dataset, item)}: {text}")
                if not asked:
                    self.ledger.ask("terms", dataset, item, f"{text} Which terms are used?", "; ".join(found))
        for value, term in found.items():
            if term and term.code and is_ncit_code(stated := stated_codes.get(value)) and stated != term.code:
                text = f"{value!r} is {term.code} in {release}, not {stated} as the library says; {term.code} is used."
                self.ledger.notes.add(_TOPIC, f"{dataset.name}.{item.name}: {text}")

    def _decodes(
        self, dataset: Dataset, item: Item, source: ct.Codelist | None, found: dict[str, ct.Term | None]
    ) -> dict[str, str]:
        """A test code is decoded by its test name, an abbreviation by its preferred term."""
        match = _DECODE_VARIABLE.fullmatch(item.name)
        partner = match[1] if match else "QLABEL" if item.name == "QNAM" else None
        decodes: dict[str, str] = {}
        for specialization, use in item.uses if partner else ():
            named = specialization.variable(str(partner))
            if use.assigned_value and named and named.assigned_value:
                first = decodes.setdefault(use.assigned_value, named.assigned_value)
                if first != named.assigned_value:
                    text = f"{use.assigned_value} is named both {first!r} and {named.assigned_value!r}."
                    self.ledger.notes.add(_TOPIC, f"{dataset.name}.{item.name}: {text} The first is its decode.")
        if match and source and self.terminology and found.keys() - decodes.keys():
            paired = self.terminology.named(re.sub("CD$", "", re.sub("TC$", "TN", source.submission_value)))
            terms = self.terminology.terms(paired.code) if paired and paired.code != source.code else ()
            names = {term.code: term.submission_value for term in terms if term.code}
            decodes = {value: names[t.code] for value, t in found.items() if t and t.code in names} | decodes
        decodes = {value: t.preferred_term for value, t in found.items() if t and t.own and t.preferred_term} | decodes
        if source and source.code in _DECODED:
            decodes = {value: term.preferred_term for value, term in found.items() if term and term.preferred_term}
        if item.name == "DOMAIN" and dataset.label:
            decodes = {dataset.domain: dataset.label}
        return decodes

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
        found = {value: terms.get(value) for value in missing}
        decodes = self._decodes(dataset, variable, source, found)
        foreign: dict[str, ct.Term | None] = {}
        for draw in (self._draw(dataset, variable, use) for use in variable.uses) if source else ():
            if source and draw.source and draw.source.code != source.code:
                values = [value for value in draw.values if value in found and not found[value]]
                known = self.terminology.find(draw.source.code, values) if self.terminology else {}
                foreign |= {value: known.get(value) for value in values}
        added = []
        for value, term in (found | foreign).items():
            decode = (
                (decodes.get(value) or (term and term.preferred_term) or value) if codelist.terms[0].decode else None
            )
            extended = bool(source and (not term or term.own) and not foreign)
            added.append(Term(value, term.code if term and not term.own else None, decode, extended))
        if foreign:  # the terms of another instrument are no extension of this one's list
            together = [*(replace(term, extended=False) for term in (*codelist.terms, *codelist.added)), *added]
            variable.codelist = Codelist(variable.name, variable.name, together, non_standard=True)
            text = f"{title(dataset, variable)} gets a list of its own for {codelist.oid} and {listing(missing)}."
            self.ledger.notes.add("Base define", text)
            return
        codelist.added += added
        checked = f", checked against {lookup.release}" if lookup and source else ""
        self.ledger.notes.add("Base define", f"{codelist.oid} gains {listing(missing)}{checked}.")
        if source and lookup:
            asked = bool(self.ledger.answer("terms", dataset, variable))
            self._report(dataset, variable, lookup, found, dict.fromkeys(missing, source), {}, asked)


def _wanted(dataset: Dataset, variable: Variable) -> Iterator[str]:
    yield from variable.tested
    coded = dataset.variables.get(f"{variable.name}CD")
    if coded:
        new = coded.tested.keys() - {term.value for term in (coded.base_codelist.terms if coded.base_codelist else ())}
        for specialization, use in variable.uses:
            code = specialization.variable(coded.name)
            if code and code.assigned_value in new and use.assigned_value:
                yield use.assigned_value
