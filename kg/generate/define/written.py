"""A define as it is to be written, wherever it came from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kg.files.markup import Element
from kg.generate.define.model import Define

if TYPE_CHECKING:
    from kg.formats.definexml.records import DefineDocument


@dataclass(frozen=True)
class DefineResult:
    """`built` is None for a study's define that nothing was added to, which has no gap report either.

    `crf` is the annotated CRF that its page numbers are from.
    """

    root: Element
    summary: str
    built: Define | None
    stored: "DefineDocument | None" = None
    study: str = "define"
    crf: bytes | None = None

    @property
    def spec(self) -> "DefineDocument":
        from kg.formats.definexml.xml_reader import spec_of

        return self.stored or spec_of(self.root, self.study)
