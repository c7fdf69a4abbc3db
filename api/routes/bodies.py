"""JSON bodies, read as files are: `8.30` stays as typed, and a misspelt key is refused."""

from typing import Any

from fastapi import Depends, Request

from kg.errors import suggestion
from kg.files.documents import Node, parse_json
from kg.files.encodings import decode

from ..errors import Refused

_FILE = "the request"


def body(*keys: str) -> Any:
    async def read(request: Request) -> Node:
        if "json" not in request.headers.get("content-type", ""):
            raise Refused(415, "Send a JSON object as application/json.")
        text = decode(await request.body(), _FILE)
        if not text.lstrip().startswith("{"):
            raise Refused(400, "Send one JSON object.")
        (node,) = parse_json(text, _FILE)
        for key in node.content.keys() - set(keys):
            raise node.fault(f"there is no key {key!r}.{suggestion(key, keys)}")
        return node

    return Depends(read)


def example(**content: Any) -> dict[str, Any]:
    """Shows a body in /docs."""
    schema = {"schema": {"type": "object"}, "example": content}
    return {"requestBody": {"required": True, "content": {"application/json": schema}}}
