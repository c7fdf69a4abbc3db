"""What the items of a sponsor's library have in common. Their versions and statuses are in the catalogue."""

from dataclasses import dataclass
from typing import ClassVar

from kg.rdf.names import iri
from kg.rdf.records import Record, key, parts, text

SOURCE_FAULT = "sourceFault"
"""The attribute in which an import says what was unclear in an item's source. A rule reports it."""


@dataclass(kw_only=True)
class Attribute(Record):
    """What a sponsor keeps on an item beyond the standard's fields, such as a topic code."""

    CLASSES = ("tkg:SponsorAttribute",)
    name: str = key("tkg:name")
    value: str = key("tkg:attributeValue")

    def step(self, position: int) -> str:
        return f"~attribute/{position}"


@dataclass(kw_only=True)
class SponsorItem(Record):
    """An item that is no concept or specialization. It has IRIs of its own, and `tkg:adds` says what it stands for."""

    KIND: ClassVar[str]
    id: str = key("tkg:identifier")
    name: str | None = text("skos:prefLabel")
    definition: str | None = text("skos:definition")
    attributes: list[Attribute] = parts("tkg:sponsorAttribute", Attribute)

    @property
    def iri(self) -> str:
        return iri("sponsor", self.KIND, self.id)
