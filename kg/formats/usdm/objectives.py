"""Objectives and endpoints, from a text or from a template with its values."""

import html
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from kg.errors import suggestion
from kg.files.documents import Node
from kg.formats.usdm import codes
from kg.formats.usdm import syntax_templates as wording
from kg.formats.usdm.classes import BiomedicalConcept, Endpoint, Objective, StudyVersion, SyntaxTemplateDictionary

Worded = TypeVar("Worded", Objective, Endpoint)


def worded(
    kind: type[Worded],
    node: Node,
    version: StudyVersion,
    templates: Mapping[str, str],
    values: wording.Values,
    library: Callable[[Node, str], BiomedicalConcept],
) -> Worded:
    """`library` makes a concept of an assessment that the design does not have."""
    make = values.make
    statement, name, given = make(kind), node.text("template"), node.child("with")
    if bool(name) == bool(node.text("text")):
        raise node.fault("give either a text or a template")
    if name and name not in templates:
        raise node.fault(f"there is no template {name!r}.{suggestion(name, templates)}", "template")
    text = templates[name] if name else node.required("text")
    if not name and not given.content:
        statement.name, statement.text = node.text("name") or statement.id, html.escape(text, quote=False)
        return statement
    types = node.converted("text", partial(wording.parameters, text))
    for key in (key for key in given.content if key not in types):
        raise given.fault(f"the template has no parameter {key}. It has {', '.join(types)}.", key)
    if missing := [key for key in types if not given.text(key)]:
        raise node.fault(f"give {' and '.join(missing)} under `with`", "with" if "with" in node else None)
    entries = [
        given.converted(key, partial(values.entry, key, type, given.required(key), partial(library, given, key)))
        for key, type in types.items()
    ]
    statement.name = node.text("name") or statement.id
    statement.text = wording.tagged(text)
    statement.extensionAttributes = [codes.extension(make, "template", name)] if name else []
    if entries:
        dictionary = make(SyntaxTemplateDictionary, name=f"Parameters of {statement.id}", parameterMaps=entries)
        version.dictionaries.append(dictionary)
        statement.dictionaryId = dictionary.id
    return statement
