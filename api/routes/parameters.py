"""A misspelt parameter is refused, since passing it over would answer another question."""

from collections.abc import Iterator

from fastapi import Request
from fastapi.dependencies.models import Dependant

from kg.errors import suggestion

from ..errors import Refused


def _declared(route: Dependant) -> Iterator[str]:
    yield from (field.alias for field in (*route.query_params, *route.body_params))
    for dependency in route.dependencies:
        yield from _declared(dependency)


async def known_only(request: Request) -> None:
    known = set(_declared(request.scope["route"].dependant))
    for name in (*request.query_params, *await request.form()):
        if name not in known:
            raise Refused(400, f"There is no parameter {name}.{suggestion(name, known)}")
