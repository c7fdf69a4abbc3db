"""How a design's forms are chosen. Every define needs this, and few need the forms."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """`forms` are ids of CRF specializations, which go before `layout`."""

    layout: str = "denormalized"
    forms: tuple[str, ...] = ()
