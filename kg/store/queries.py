"""The named queries of `queries/`, and parameters bound as RDF terms so that a value can never become syntax."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import resources

import pyoxigraph as ox

from kg.errors import InputError, suggestion
from kg.rdf.names import PREFIXES

_PARAMETER = re.compile(r"^# \?(\w+) \((text|iri)(, optional)?\): (.+)$", re.MULTILINE)
_OPEN_VALUES = re.compile(r"^([ \t]*)VALUES \?(\w+) \{ UNDEF \}", re.MULTILINE)
_ESCAPE = re.compile(r"\\u00([4-7][0-9A-Fa-f])|\\U000000([4-7][0-9A-Fa-f])")

Arguments = Mapping[str, str | Iterable[str]]


@dataclass(frozen=True)
class Parameter:
    name: str
    is_iri: bool = False
    optional: bool = True
    description: str = ""

    def term(self, value: str) -> str:
        if not self.is_iri:
            return str(ox.Literal(value))
        prefix, _, local = value.partition(":")
        try:
            return str(ox.NamedNode(PREFIXES[prefix] + local if prefix in PREFIXES else value.strip("<>")))
        except ValueError as fault:
            raise InputError(f"the parameter {self.name} takes an IRI, and {value!r} is not one: {fault}") from fault


@dataclass(frozen=True)
class Query:
    """SPARQL whose parameters are lines of the form `VALUES ?name { UNDEF }`, so it also runs as it stands."""

    name: str
    text: str

    @property
    def summary(self) -> str:
        return self.text.partition("\n")[0].removeprefix("# ")

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        found = {match[2]: Parameter(match[2]) for match in _OPEN_VALUES.finditer(self.text)}
        for name, kind, optional, description in _PARAMETER.findall(self.text):
            if name in found:
                found[name] = Parameter(name, kind == "iri", bool(optional), description)
        return found

    @property
    def example(self) -> str:
        """The query with each parameter that it needs set to the value that its description gives as an example."""
        needed = (parameter for parameter in self.parameters.values() if not parameter.optional)
        return self.bind({one.name: one.description.rpartition("such as ")[2] for one in needed})

    def bind(self, arguments: Arguments) -> str:
        parameters = self.parameters
        for name in arguments.keys() - parameters.keys():
            taken = f"It takes {', '.join(parameters)}." if parameters else f"Add a line VALUES ?{name} {{ UNDEF }}."
            raise InputError(f"has no parameter {name}. {taken}", self.name)
        for parameter in parameters.values():
            if not parameter.optional and parameter.name not in arguments:
                raise InputError(f"needs --param {parameter.name}=VALUE: {parameter.description}", self.name)

        def fill(match: re.Match[str]) -> str:
            indent, name = match.groups()
            if name not in arguments:
                return ""
            given = arguments[name]
            values = [given] if isinstance(given, str) else dict.fromkeys(given)
            return f"{indent}VALUES ?{name} {{ {' '.join(map(parameters[name].term, values))} }}"

        return _OPEN_VALUES.sub(fill, self.text)


@cache
def query_names() -> list[str]:
    return sorted(p.name.removesuffix(".rq") for p in resources.files("kg.queries").iterdir() if p.name.endswith(".rq"))


@cache
def named_query(name: str) -> Query:
    if name not in query_names():
        hint = suggestion(name, query_names())
        raise InputError(f"is neither a file nor a named query.{hint} `kg query --list` shows them.", name)
    return Query(name, (resources.files("kg.queries") / f"{name}.rq").read_text("utf-8"))


def check_query(text: str, name: str) -> None:
    """Refuses what does not parse, and SERVICE, which would make Oxigraph call out to the network.

    The parser itself tells the keyword from the same letters in a name or a string: misspelled, only the keyword
    stops the query from parsing.
    """
    plain = plain_letters(text)
    fault = _syntax_fault(re.sub(r"(?i)(servic)e", r"\1_", plain))
    if fault is None:
        return
    if "service" in plain.lower() and not _syntax_fault(re.sub(r"(?i)service((\s|#.*\n)*silent)?", "GRAPH", plain)):
        raise InputError("SERVICE is refused: queries read this store and nothing else", name)
    if re.search(r"(?im)^\s*(load|insert|delete|drop|clear|create|copy|move|add|with)\b", plain):
        raise InputError("updates are refused: a query only reads. Content goes in through `kg load`.", name)
    position = re.match(r"error at (\d+):(\d+): (.*)", fault, re.DOTALL)
    place, cause = (f"line {position[1]}, column {position[2]}", position[3]) if position else (None, fault)
    raise InputError(f"not valid SPARQL: {' '.join(cause.split())[:200]}", name, place)


def check_service(text: str, name: str) -> None:
    """For a query that is not whole without its shape's prefixes: only SERVICE is looked for."""
    if "service" in plain_letters(text).lower():
        prefixes = "".join(
            f"PREFIX {prefix}: <urn:x> " for prefix in set(re.findall(r"(?<![\w.-])([A-Za-z][\w-]*)?:", text))
        )
        check_query(prefixes + text.replace("$PATH", "a"), name)


def plain_letters(text: str) -> str:
    """SPARQL lets a keyword be written with escapes."""
    return _ESCAPE.sub(_letter, text)


def keyword_positions(text: str, word: str) -> list[int]:
    """Where `word` is a keyword of a query that parses, and not a part of a name, a string or a comment."""
    starts = [match.start() for match in re.finditer(f"(?i){word}", text)]
    return [start for start in starts if _syntax_fault(f"{text[:start]}{word[:-1]}_{text[start + len(word) :]}")]


def _letter(match: re.Match[str]) -> str:
    character = chr(int(match[1] or match[2], 16))
    return character if character.isalpha() else match[0]


def _syntax_fault(text: str) -> str | None:
    try:
        ox.Store().query(text, prefixes=PREFIXES)
    except (SyntaxError, RuntimeError) as fault:
        return str(fault)
    return None


def check_one_graph(text: str, label: str, names_graphs: bool = False) -> None:
    """An earlier view has no named graphs, so a query about them would find nothing.

    For a text that `check_query` has passed. The keywords are found as SERVICE is there.
    """
    misspelled = re.sub(r"(?i)(?<=grap)h|(?<=fro)m", "_", plain_letters(text))
    if names_graphs or _syntax_fault(misspelled):
        cause = (
            "GRAPH and FROM cannot be used with a date or version, whose view is one graph. "
            "Leave out the date or version to query the releases' named graphs."
        )
        raise InputError(cause, label)
