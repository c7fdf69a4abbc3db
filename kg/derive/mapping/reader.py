"""A mapping from YAML. A workbook's rows are read through the same functions."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from kg.derive.mapping.records import (
    FIRST,
    TEMPLATES,
    TYPES,
    Conversion,
    DatasetMap,
    Derivation,
    FileEncoding,
    Mapping,
    Pair,
    Parameter,
    Source,
    Unsubmitted,
    ValueMap,
    VariableMap,
    derivation,
)
from kg.errors import suggestion
from kg.files.documents import Node
from kg.files.encodings import to_encoding
from kg.files.values import dotted, one_of, to_flag
from kg.formats.definexml.clauses import parse_clauses
from kg.formats.definexml.terms import to_origin
from kg.standards.dates import to_date

_OF_VARIABLE = ("label", "type", "origin", "comment", "supp")
_NAME = re.compile(r"(--)?\w+", re.ASCII)


def is_mapping(node: Node) -> bool:
    return isinstance(node.content.get("mapping"), str)


def only(node: Node, known: Collection[str]) -> Node:
    for key in (key for key in node.content if key not in known):
        hint = suggestion(key, known) or f" These are: {', '.join(known)}."
        raise node.fault(f"{key!r} has no meaning here.{hint}", key)
    return node


def spelled(text: str, domain: str) -> str:
    """With the domain in the place of `--`."""
    return re.sub(r"(?<![\w-])--(?=[A-Z])", domain, text)


def condition(node: Node, key: str) -> str | None:
    """A no-break space, as pasted from a plan, would make it meet no row. In quotes it is meant."""
    node.value(key, lambda text: parse_clauses(spelled(text, "XX")))
    return node.value(key, lambda text: re.sub(r'("[^"]*")|\xa0', lambda match: match[1] or " ", text))


def names(node: Node, key: str) -> list[str]:
    return [name.upper() for text in node.texts(key) for name in re.split(r"[\s,;]+", text) if name]


def checked_name(node: Node, name: str, key: str | None = None) -> str:
    if not _NAME.fullmatch(name):
        raise node.fault(f"{name!r} cannot be a name. Use letters, digits and underscores.", key or name)
    return name.upper()


def read_mapping(node: Node, study: str | None) -> Mapping:
    known = ("mapping", "standards", "dictionaries", "variables", "datasets", "not_submitted", "conversions")
    only(node, (*known, "encoding"))
    datasets, left_out = node.child("datasets"), node.child("not_submitted")
    return Mapping(
        study=study or node.required("mapping"),
        **standards_of(only(node.child("standards"), ("sdtmig", "ct", "library", "adamig"))),
        dictionaries=_pairs(node.child("dictionaries")),
        variables=_variables(node),
        datasets=[_dataset(datasets, name) for name in datasets.content],
        unsubmitted=[one for name in left_out.content for one in _unsubmitted(left_out, name)],
        conversions=[read_conversion(one) for one in node.children("conversions")],
        encodings=_encodings(node),
    )


def _encodings(node: Node) -> list[FileEncoding]:
    """One for all files, or one for each by its name."""
    if not isinstance(node.content.get("encoding"), dict):
        return [read_encoding(node, "encoding", "*")] if node.text("encoding") else []
    return [read_encoding(node.child("encoding"), name, name) for name in node.content["encoding"]]


def read_encoding(node: Node, key: str, file: str) -> FileEncoding:
    node.required(key)
    return FileEncoding(name=file.partition(".")[0].upper(), encoding=str(node.value(key, to_encoding)))


def standards_of(node: Node) -> dict[str, Any]:
    guides = {"ig": node.value("sdtmig", dotted), "adamig": node.value("adamig", dotted)}
    return guides | {name: node.value(name, to_date) for name in ("ct", "library")}


def read_conversion(node: Node) -> Conversion:
    def number(text: str) -> str:
        if not re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?", text):
            raise ValueError(f"{text!r} is not a number. Write it with a point, as 0.0555.")
        return text

    only(node, ("test", "from", "to", "factor", "offset")).required("factor")
    return Conversion(
        test=node.text("test"),
        given=node.required("from"),
        taken=node.required("to"),
        factor=str(node.value("factor", number)),
        offset=node.value("offset", number),
    )


def _unsubmitted(node: Node, name: str) -> Iterator[Unsubmitted]:
    members = node.children(name, short="columns")
    plain = [one for one in members if "where" not in only(one, ("columns", "where"))]
    if not members:
        raise node.fault("name its columns, or write all", name)
    if plain:
        columns = [column for one in plain for column in names(one, "columns")]
        yield Unsubmitted(name=name.upper(), columns=[] if columns == ["ALL"] else columns)
    for one in (one for one in members if one not in plain):
        yield Unsubmitted(name=name.upper(), columns=names(one, "columns"), where=condition(one, "where"))


def _dataset(datasets: Node, name: str) -> DatasetMap:
    known = ("template", "label", "structure", "from", "where", "join", "keep", "order", "one_per", "drop", "copy")
    node = only(datasets.child(name), (*known, "variables", "values"))
    dataset = read_dataset(node, checked_name(datasets, name))
    dataset.sources = [read_source(one, False) for one in node.children("from", short="name")]
    if where := condition(node, "where"):
        if any(source.where for source in dataset.sources):
            raise node.fault(
                "the dataset and one of its sources both have a `where`. Put the whole condition on each source.",
                "where",
            )
        dataset.sources = dataset.sources or [Source(name="")]
        for source in dataset.sources:
            source.where = where
    dataset.sources += [read_source(one, True) for one in node.children("join", short="name")]
    copied = [VariableMap(name=n.rpartition(".")[2], derivations=[derivation("copy", n)]) for n in names(node, "copy")]
    dataset.variables = [*copied, *_variables(node)]
    values = node.child("values")
    for id in values.content:
        own = only(values.child(id), ("specialization", "where", "prefix", "unit", "variables"))
        dataset.values.append(read_value(own, checked_name(values, id)))
        dataset.values[-1].variables = _variables(own)
    return dataset


def read_dataset(node: Node, name: str) -> DatasetMap:
    return DatasetMap(
        name=name,
        template=node.value("template", one_of(TEMPLATES)),
        label=node.text("label"),
        structure=node.text("structure"),
        keep=condition(node, "keep"),
        order=names(node, "order"),
        one_per=names(node, "one_per"),
        dropped=names(node, "drop"),
    )


def read_source(node: Node, joined: bool) -> Source:
    only(node, ("name", "id", "where", "pick", "by", "order"))
    source = Source(
        name=(node.required("name") if joined else node.text("name") or "").upper(),  # no name is the usual source
        id=node.text("id"),
        joined=joined or None,
        where=condition(node, "where"),
        pick=node.value("pick", one_of(("first", "last"))),
        by=names(node, "by"),
        order=names(node, "order"),
    )
    if (joined or source.pick) and not source.by:
        raise node.fault("a join or a `pick` needs `by`, the variables that identify a record", "by")
    if bool(source.pick) != bool(source.order):
        raise node.fault("give both `pick` and `order`, or neither", "pick")
    return source


def read_value(node: Node, id: str) -> ValueMap:
    prefix = node.text("prefix")
    return ValueMap(
        name=id,
        specialization_id=node.text("specialization"),
        where=condition(node, "where"),
        prefix=prefix and prefix.upper().removesuffix("_"),
        unit=node.text("unit"),
    )


def _variables(owner: Node) -> list[VariableMap]:
    node = owner.child("variables")
    return [read_variable(checked_name(node, name), node.children(name, short="copy")) for name in node.content]


def read_variable(name: str, cases: list[Node]) -> VariableMap:
    """Any of its cases may say what holds for the whole variable."""

    def said(key: str, convert: Any = str) -> Any:
        found = [(one, one.value(key, convert)) for one in cases if one.text(key)]
        for one, value in found:
            if value != found[0][1]:
                raise one.fault(f"an earlier case of {name} gives a different {key}", key)
        return found[0][1] if found else None

    origin = said("origin", to_origin)
    return VariableMap(
        name=name,
        label=said("label"),
        data_type=said("type", one_of(TYPES)),
        origin="/".join(filter(None, origin)) if origin else None,
        comment=said("comment"),
        supplemental=said("supp", to_flag),
        derivations=list(filter(None, map(_derivation, cases))),
    )


def _derivation(node: Node) -> Derivation | None:
    """The first key that does not describe the variable is the keyword, and the others are its parameters."""
    keys = [key for key in node.content if key not in (*_OF_VARIABLE, "when")]
    if not keys:
        if node.text("when"):
            raise node.fault("a keyword is needed beside `when`", "when")
        return None
    parameters = [_parameter(node, key, key if position else FIRST) for position, key in enumerate(keys)]
    return Derivation(keyword=keys[0], when=condition(node, "when"), parameters=parameters)


def _parameter(node: Node, key: str, name: str) -> Parameter:
    if isinstance(node.content[key], dict):
        return Parameter(name=name, pairs=_pairs(node.child(key)))
    return Parameter(name=name, values=node.texts(key))


def _pairs(node: Node) -> list[Pair]:
    return [Pair(given=key, taken=node.text(key) or "") for key in node.content]
