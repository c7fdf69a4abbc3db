"""The methods of seeds/methods.yaml. One is known only if all that its texts say is understood."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import pairwise

from kg.derive.analysis.records import AnalysisMethod, Operation
from kg.derive.analysis.statistics import STATISTICS
from kg.files.documents import Node, parse_yaml
from kg.notes import listing

_DESCRIPTIVE = "descriptive"
_RECORDS = frozenset((
    "event", "events", "record", "records", "occurrence", "occurrences", "ae", "aes", "teae", "teaes", "doses",
    "visits", "medications", "deviations", "results", "values",
))  # fmt: skip
_SUBJECTS = frozenset(("subject", "subjects", "participant", "participants", "patient", "patients", "incidence"))


class Unrecognised(ValueError):
    """Says what was not understood."""


@dataclass(frozen=True, eq=False)
class _Method:
    """`operations` gives the statistic for each name of an operation."""

    name: str
    phrases: frozenset[str]
    words: frozenset[str]
    operations: dict[str, str]
    instead_of: str | None


@cache
def _seed() -> Node:
    return parse_yaml((resources.files("kg.seeds") / "methods.yaml").read_text("utf-8"), "methods.yaml")[0]


@cache
def _methods() -> list[_Method]:
    return [
        _Method(
            node.required("name"),
            frozenset(node.texts("phrases")),
            frozenset(node.texts("words")),
            {name: statistic for statistic, names in node.content["operations"].items() for name in names},
            node.text("instead_of"),
        )
        for node in _seed().children("methods")
    ]


def _words(text: str) -> list[str]:
    return re.findall(r"[0-9]+\.[0-9]+%?|[^\W_]+%?|[%+*~=<>²]", re.sub(r"['’]s\b", "", text.casefold()))


def _phrases(text: str, known: Iterable[str]) -> list[str]:
    """The text as the longest known phrases, with each other word on its own."""
    words, phrases, vocabulary = _words(text), [], set(known)
    while words:
        length = next((n for n in range(min(len(words), 8), 1, -1) if " ".join(words[:n]) in vocabulary), 1)
        phrases.append(" ".join(words[:length]))
        words = words[length:]
    return phrases


def _named_methods(method: AnalysisMethod) -> list[_Method]:
    """Those that its texts name. Any word that is none of theirs, nor filler, makes it another method."""
    filler, subjects = set(_seed().texts("filler")), set(_seed().texts("subjects"))
    everything = {*filler, *subjects, *(phrase for one in _methods() for phrase in (*one.phrases, *one.words))}
    texts = [_phrases(text, everything) for text in (method.name, method.label, method.description) if text]
    said = {phrase: None for text in texts for phrase in text}
    named = [one for one in _methods() if not one.phrases.isdisjoint(said)]
    models = [one for one in named if one.name != _DESCRIPTIVE]
    understood = {*filler, *subjects, *(phrase for one in named for phrase in (*one.phrases, *one.words))}
    if others := [phrase for phrase in said if phrase not in understood]:
        raise Unrecognised(f"the method's name, label or description says {listing(map(repr, others))}")
    if not named:
        raise Unrecognised("the method's name is not that of a summary, test or model")
    for text in texts if models else ():
        if others := _covariates(text, subjects):
            raise Unrecognised(f"the method has {listing(map(repr, others))}, which may be a covariate or a stratum")
    return _without_those_explained(named, set(said))


def _without_those_explained(named: list[_Method], said: set[str]) -> list[_Method]:
    """In "Log-rank chi-square test" and "Kaplan-Meier median", chi-square and median are words of the other method."""
    replaced = {one.instead_of for one in named}
    own = [
        one
        for one in named
        if not one.phrases & said <= {word for other in named if other is not one for word in other.words}
    ]
    models = [one for one in own if one.name != _DESCRIPTIVE]
    if any(kind.startswith("survival") for one in models for kind in _kinds(one)):
        own = models  # its median is not the plain one
        if plain := [one.name for one in models if "test" in _kinds(one)]:
            raise Unrecognised(f"the method names {plain[0]} beside a method for times to an event")
    elif models and (summaries := said & set(_seed().texts("not_beside_a_test"))):
        raise Unrecognised(f"the method's test is not one of {listing(map(repr, sorted(summaries)))}")
    elif not models and (others := said & set(_seed().texts("not_of_a_summary"))):
        raise Unrecognised(f"the method says {listing(map(repr, sorted(others)))}, but not which")
    return [one for one in own if one.name not in replaced]


def _kinds(method: _Method) -> set[str]:
    return {STATISTICS[name].kind for name in method.operations.values()}


def _covariates(phrases: list[str], subjects: set[str]) -> list[str]:
    """What is named besides the one thing that the model is of. In "of age and treatment", age is a term too."""
    plain = ["", *(phrase for phrase in phrases if phrase not in ("a", "an", "the"))]
    starts = [(before, phrase) for before, phrase in pairwise(plain) if phrase in subjects and before not in subjects]
    lists_terms = any(
        one in subjects and after in ("and", "with", "treatment", "treatments") for one, after in pairwise(plain)
    ) and not any(phrase.startswith("as ") for phrase in plain)
    is_outcome = bool(starts) and starts[0][0] in ("of", "for", "time to", "time to first") and not lists_terms
    return [phrase for _, phrase in starts[is_outcome:]]


def known_statistic(method: AnalysisMethod, operation: Operation) -> str:
    """Raises Unrecognised, rather than give a plain statistic in the place of one that is not plain."""
    named, words = _named_methods(method), _words(operation.title)
    names = {" ".join(words), " ".join(re.sub(r"^[0-9.]+$", "#", word) for word in words)}
    statistics = {one.operations[name] for one in named for name in names if name in one.operations}
    if words == ["n"] and not statistics and named[0].name == _DESCRIPTIVE:
        statistics = {_what_n_counts(method, operation, named[0])}
    if len(statistics) != 1:
        methods = " or ".join(one.name for one in named)
        raise Unrecognised(f"it is {'several operations' if statistics else 'no operation'} of a {methods} method")
    (statistic,) = statistics
    own = [name for one in named for name, bound in one.operations.items() if bound == statistic]
    allowed = {*words, *(word for name in own for word in name.split())}
    allowed |= {phrase for key in ("filler", "subjects", "labels") for phrase in _seed().texts(key)}
    said = (phrase for text in (operation.label, operation.description) for phrase in _phrases(text or "", allowed))
    if others := [phrase for phrase in said if phrase not in allowed]:
        raise Unrecognised(f"its label or description says {listing(map(repr, others))}")
    return statistic


def _what_n_counts(method: AnalysisMethod, operation: Operation, descriptive: _Method) -> str:
    """Beside a mean or median, the values that those are of. Else subjects, unless only events are spoken of."""
    others = [" ".join(_words(one.title)) for one in method.operations if one is not operation]
    said = _words(" ".join(filter(None, (method.name, method.label, method.description, operation.description))))
    kinds = {STATISTICS[descriptive.operations[name]].kind for name in others if name in descriptive.operations}
    names_records = not _RECORDS.isdisjoint(said) and _SUBJECTS.isdisjoint(said) and "summary" not in kinds
    if "n" in others or names_records:
        raise Unrecognised("n does not say what it counts here. Name it Count of subjects, or Count of records")
    return "non_missing" if "summary" in kinds else "subjects"
