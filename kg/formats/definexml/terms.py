"""The words that Define-XML 2.1 allows."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from kg.files.values import one_of

DEFINE_VERSION = "2.1.0"
NUMERIC = ("integer", "float")
SIZED = ("text", *NUMERIC)
ORIGIN_TYPES = ("Assigned", "Collected", "Derived", "Not Available", "Other", "Predecessor", "Protocol")
ORIGIN_SOURCES = ("Investigator", "Sponsor", "Subject", "Vendor")
DATA_TYPES = (
    *SIZED, "date", "time", "datetime", "partialDate", "partialTime", "partialDatetime", "incompleteDatetime",
    "durationDatetime", "intervalDatetime",
)  # fmt: skip
CLASSES = (
    "ADAM OTHER", "BASIC DATA STRUCTURE", "DEVICE LEVEL ANALYSIS DATASET", "EVENTS", "FINDINGS", "FINDINGS ABOUT",
    "INTERVENTIONS", "MEDICAL DEVICE BASIC DATA STRUCTURE", "MEDICAL DEVICE OCCURRENCE DATA STRUCTURE",
    "OCCURRENCE DATA STRUCTURE", "REFERENCE DATA STRUCTURE", "RELATIONSHIP", "SPECIAL PURPOSE", "STUDY REFERENCE",
    "SUBJECT LEVEL ANALYSIS DATASET", "TRIAL DESIGN",
)  # fmt: skip
STANDARDS = (
    "ADaM-OCCDSIG", "ADaMIG", "ADaMIG-MD", "ADaMIG-NCA", "ADaMIG-popPK", "BIMO", "CDISC/NCI", "SDTMIG", "SDTMIG-AP",
    "SDTMIG-MD", "SENDIG", "SENDIG-AR", "SENDIG-DART", "SENDIG-GENETOX",
)  # fmt: skip
PUBLISHING_SETS = ("ADaM", "CDASH", "DEFINE-XML", "SDTM", "SEND")
COMPARATORS = ("EQ", "NE", "LT", "LE", "GT", "GE", "IN", "NOTIN")
NCI_CONTEXT = "nci:ExtCodeID"
SPECIALIZATION_CONTEXT = "cdisc:DatasetSpecialization"


def letters(text: str) -> str:
    """What is left of a word without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text).casefold()


def spelled(text: str | None, words: Iterable[str]) -> str | None:
    """The one of `words` that `text` is another spelling of."""
    return next((word for word in words if letters(word) == letters(text or "")), None)


def standard_meant(name: str | None) -> str | None:
    """The standard's name, or the only one that is a slip of the pen away from it."""
    if exact := spelled(name, STANDARDS):
        return exact
    known = {letters(word): word for word in STANDARDS}
    close = get_close_matches(letters(name or ""), known, 2, 0.9)
    return known[close[0]] if len(close) == 1 else None


def to_origin(text: str) -> tuple[str, str | None]:
    """`Collected/Vendor` as its type and source. Faults are ValueErrors."""
    origin, *source = (part.strip() for part in re.split(r"[(/,;]", text.removesuffix(")"), maxsplit=1))
    return one_of(ORIGIN_TYPES)(origin), one_of(ORIGIN_SOURCES)(source[0]) if source else None
