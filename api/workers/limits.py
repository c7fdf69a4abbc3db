"""How much a request may ask of the server."""

from dataclasses import dataclass

MB = 1 << 20


@dataclass(frozen=True)
class Limits:
    """In seconds and MB."""

    query_timeout: float = 30
    query_memory: float = 2048
    max_result: float = 256
    max_upload: float = 20
    workers: int = 8
