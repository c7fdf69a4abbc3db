"""Media types: choosing one from an Accept header, and sending a file."""

from collections.abc import Mapping

from fastapi import Response

from kg.store.results import RDF_FORMATS

ROWS = {
    "application/sparql-results+json": "json",
    "application/sparql-results+xml": "xml",
    "text/csv": "csv",
    "text/tab-separated-values": "tsv",
    "application/json": "json",
    "application/xml": "xml",
    "text/xml": "xml",
}
TRIPLES = {RDF_FORMATS[name].media_type: name for name in ("ttl", "nt", "rdf", "jsonld", "nq", "trig", "n3")} | {
    "application/turtle": "ttl",
    "application/x-turtle": "ttl",
    "application/json": "jsonld",
    "application/xml": "rdf",
    "text/plain": "nt",
}
_FILES = {
    "csv": "text/csv",
    "json": "application/json",
    "xml": "application/xml",
    "html": "text/html",
    "text": "text/plain",
    "yaml": "application/yaml",
    "pdf": "application/pdf",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
} | {name: RDF_FORMATS[name].media_type for name in ("ttl", "nt", "rdf", "jsonld")}


def negotiate(accept: str | None, offered: Mapping[str, str]) -> str | None:
    """The format that the client likes best (RFC 9110, 12.5.1); of equals, the one offered first."""
    qualities = {}
    for part in (accept or "*/*").lower().split(","):
        media, *parameters = (piece.strip() for piece in part.split(";"))
        stated = next((parameter[2:] for parameter in parameters if parameter.startswith("q=")), "1")
        qualities[media] = float(stated) if stated.replace(".", "", 1).isdecimal() else 0

    def liking(media: str) -> tuple[float, int]:
        ranges = (media, f"{media.partition('/')[0]}/*", "*/*")
        return next(((qualities[one], -place) for place, one in enumerate(ranges) if one in qualities), (0, 0))

    best = max(offered, key=liking)
    return offered[best] if liking(best)[0] > 0 else None


def file_response(content: bytes, form: str, name: str | None = None) -> Response:
    """With a `name`, a download."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.{form}"'} if name else None
    return Response(content, media_type=_FILES[form], headers=headers)
