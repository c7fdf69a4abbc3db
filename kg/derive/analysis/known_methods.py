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
    everything = {*filler, *subjects, *(phrase for known in _methods() for phrase in (*known.phrases, *known.words))}
    texts = [_phrases(text, everything) for text in (method.name, method.label, method.description) if text]
    mentioned = {phrase: None for text in texts for phrase in text}
    named = [known for known in _methods() if not known.phrases.isdisjoint(mentioned)]
    models = [known for known in named if known.name != _DESCRIPTIVE]
    understood = {*filler, *subjects, *(phrase for known in named for phrase in (*known.phrases, *known.words))}
    if others := [phrase for phrase in mentioned if phrase not in understood]:
        raise Unrecognised(f"the method's name, label or description says {listing(map(repr, others))}")
    if not named:
        raise Unrecognised("the method's name is not that of a summary, test or model")
    for text in texts if models else ():
        if others := _covariates(text, subjects):
            raise Unrecognised(f"the method has {listing(map(repr, others))}, which may be a covariate or a stratum")
    return _without_those_explained(named, set(mentioned))


def _without_those_explained(named: list[_Method], phrases: set[str]) -> list[_Method]:
    """In "Log-rank chi-square test" and "Kaplan-Meier median", chi-square and median are words of the other method."""
    replaced = {method.instead_of for method in named}
    methods = [method for method in named if not _is_explained(method, named, phrases)]
    models = [method for method in methods if method.name != _DESCRIPTIVE]
    if any(kind.startswith("survival") for model in models for kind in _kinds(model)):
        methods = models  # its median is not the plain one
        _check_survival_alone(models)
    else:
        _check_phrases_fit(phrases, has_test=bool(models))
    return [method for method in methods if method.name not in replaced]


def _is_explained(method: _Method, named: list[_Method], phrases: set[str]) -> bool:
    return method.phrases & phrases <= {word for other in named if other is not method for word in other.words}


def _check_survival_alone(models: list[_Method]) -> None:
    if tests := [model.name for model in models if "test" in _kinds(model)]:
        raise Unrecognised(f"the method names both {tests[0]} and a time-to-event method")


def _check_phrases_fit(phrases: set[str], has_test: bool) -> None:
    misfits = phrases & set(_seed().texts("not_beside_a_test" if has_test else "not_of_a_summary"))
    quoted = listing(map(repr, sorted(misfits)))
    if misfits and has_test:
        raise Unrecognised(f"the method mentions {quoted} together with a test, so another test may be meant")
    if misfits:
        raise Unrecognised(f"the method mentions {quoted}, but names no test or model")


def _kinds(method: _Method) -> set[str]:
    return {STATISTICS[name].kind for name in method.operations.values()}


def _covariates(phrases: list[str], subjects: set[str]) -> list[str]:
    """What is named besides the one thing that the model is of. In "of age and treatment", age is a term too."""
    plain = ["", *(phrase for phrase in phrases if phrase not in ("a", "an", "the"))]
    starts = [(before, phrase) for before, phrase in pairwise(plain) if phrase in subjects and before not in subjects]
    lists_terms = any(
        word in subjects and after in ("and", "with", "treatment", "treatments") for word, after in pairwise(plain)
    ) and not any(phrase.startswith("as ") for phrase in plain)
    is_outcome = bool(starts) and starts[0][0] in ("of", "for", "time to", "time to first") and not lists_terms
    return [phrase for _, phrase in starts[is_outcome:]]


def known_statistic(method: AnalysisMethod, operation: Operation) -> str:
    """Raises Unrecognised, rather than give a plain statistic in the place of one that is not plain."""
    methods, words = _named_methods(method), _words(operation.title)
    statistics = _statistics_called(words, methods)
    if words == ["n"] and not statistics and methods[0].name == _DESCRIPTIVE:
        statistics = {_what_n_counts(method, operation, methods[0])}
    if len(statistics) != 1:
        matches = "several operations" if statistics else "no operation"
        raise Unrecognised(f"its name matches {matches} of a {' or '.join(known.name for known in methods)} method")
    (statistic,) = statistics
    _check_label_and_description(operation, statistic, methods)
    return statistic


def _statistics_called(words: list[str], methods: list[_Method]) -> set[str]:
    """In the seed's names, # stands for any number."""
    names = {" ".join(words), " ".join(re.sub(r"^[0-9.]+$", "#", word) for word in words)}
    return {method.operations[name] for method in methods for name in names if name in method.operations}


def _check_label_and_description(operation: Operation, statistic: str, methods: list[_Method]) -> None:
    """They may use only the words of the statistic's names, and words that change nothing."""
    synonyms = [name for method in methods for name, bound in method.operations.items() if bound == statistic]
    allowed = {*_words(operation.title), *(word for name in synonyms for word in name.split())}
    allowed |= {phrase for key in ("filler", "subjects", "labels") for phrase in _seed().texts(key)}
    phrases = (phrase for text in (operation.label, operation.description) for phrase in _phrases(text or "", allowed))
    if others := [phrase for phrase in phrases if phrase not in allowed]:
        raise Unrecognised(f"its label or description says {listing(map(repr, others))}")


def _what_n_counts(method: AnalysisMethod, operation: Operation, descriptive: _Method) -> str:
    """Beside a mean or median, the values that those are of. Else subjects, unless only events are spoken of."""
    others = [" ".join(_words(sibling.title)) for sibling in method.operations if sibling is not operation]
    words = _words(" ".join(filter(None, (method.name, method.label, method.description, operation.description))))
    kinds = {STATISTICS[descriptive.operations[name]].kind for name in others if name in descriptive.operations}
    names_records = not _RECORDS.isdisjoint(words) and _SUBJECTS.isdisjoint(words) and "summary" not in kinds
    if "n" in others or names_records:
        raise Unrecognised("n does not say what it counts here. Name it Count of subjects, or Count of records")
    return "non_missing" if "summary" in kinds else "subjects"
