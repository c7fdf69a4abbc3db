"""What a worker does with a result that cannot cross between processes: it makes bytes or plain values of it."""

import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pyoxigraph as ox

from kg.notes import Notes
from kg.operations.generating import Defining
from kg.operations.results import Document, Result
from kg.rdf.names import PREFIXES
from kg.repository import Repository
from kg.store.results import RDF_FORMATS, RESULT_FORMATS

from ..errors import Refused
from .limits import MB

TRIPLE = ["triple subject", "predicate", "object"]  # no variable can be named so


@dataclass(frozen=True)
class Asked:
    """A query, with the dataset of the SPARQL protocol or a date."""

    text: str
    default_graphs: Sequence[str] = ()
    named_graphs: Sequence[str] = ()
    as_of: str | None = None


class _Capped(io.BytesIO):
    """An answer is whole before any of it is sent, so that one that is too large is never sent cut."""

    def __init__(self, megabytes: float) -> None:
        super().__init__()
        self.megabytes = megabytes

    def write(self, data: Any) -> int:
        if self.tell() + len(data) > self.megabytes * MB:
            raise Refused(503, f"Stopped at the size limit of {self.megabytes:g} MB. There is no result; use LIMIT.")
        return super().write(data)


def file(
    repo: Repository,
    form: str,
    method: Callable[..., Result | Document],
    arguments: Sequence[Any],
    options: Mapping[str, Any],
) -> bytes:
    return method(repo, *arguments, **options).to_bytes(form)


def answer(
    repo: Repository, asked: Asked, rows_as: str | None, triples_as: str | None, most: float
) -> tuple[bytes, str]:
    """The answer and its media type. Which of the two formats applies is known only once the query is parsed."""
    content = _Capped(most)
    with repo.sparql(**vars(asked)) as results:
        if isinstance(results, ox.QueryTriples):
            if not triples_as:
                raise Refused(406, "This query gives triples. Accept text/turtle or another RDF syntax.")
            ox.serialize(results, content, RDF_FORMATS[triples_as], prefixes=PREFIXES)
            return content.getvalue(), RDF_FORMATS[triples_as].media_type
        if not rows_as:
            cause = "This query gives no triples. Accept application/sparql-results+json, or XML, CSV or TSV."
            raise Refused(406, cause)
        results.serialize(content, RESULT_FORMATS[rows_as])
    return content.getvalue(), RESULT_FORMATS[rows_as].media_type


def first_rows(repo: Repository, asked: Asked, most: int) -> tuple[list[str], list[list[tuple[bool, str] | None]]]:
    """Each cell is whether it is an IRI, and its text."""
    with repo.sparql(**vars(asked)) as results:
        if isinstance(results, ox.QueryBoolean):
            return ["answer"], [[(False, str(bool(results)).lower())]]
        header = TRIPLE if isinstance(results, ox.QueryTriples) else [variable.value for variable in results.variables]
        rows: Any = islice(results, most)
        return header, [[None if term is None else _cell(term) for term in row] for row in rows]


def _cell(term: Any) -> tuple[bool, str]:
    return isinstance(term, ox.NamedNode), getattr(term, "value", str(term))


def graph(repo: Repository, name: str | None, form: str, most: float) -> bytes:
    repo.write_graph(name, form, content := _Capped(most))
    return content.getvalue()


def define_file(repo: Repository, what: str, form: str, defining: Defining) -> tuple[bytes, int]:
    """The define, its vlm or its gaps, and the number of gaps."""
    made = repo.vlm(**defining) if what == "vlm" else repo.define(with_gaps=what == "gaps", **defining)
    return (made.gaps if what == "gaps" else made).to_bytes(form), len(made.gaps)


@dataclass(frozen=True)
class Preview:
    summary: str
    notes: Notes
    gaps: list[dict[str, Any]]
    items: list[dict[str, Any]]


def define_preview(repo: Repository, defining: Defining) -> Preview:
    made = repo.define(**defining)
    return Preview(made.summary, made.notes, list(map(vars, made.gaps)), made.table().records())


def trial_design(repo: Repository, study: str, forms: Sequence[str]) -> bytes:
    datasets, content = repo.study_trial_design(study, forms), io.BytesIO()
    notes = "\n".join([datasets.summary, *datasets.notes, ""])
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (datasets.files | {"notes.txt": notes.encode()}).items():
            archive.writestr(name, data)
    return content.getvalue()


def lineage_page(repo: Repository, study: str, home: str, script: str) -> bytes:
    return repo.trace(study).page(home, script)
