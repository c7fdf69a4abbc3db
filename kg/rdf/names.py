"""IRIs and prefixes. Every IRI follows from ids alone, so that links resolve whatever the order of loading."""

import re
from functools import cache, lru_cache
from urllib.parse import quote

BASE = "https://w3id.org/trialkg/"
CATALOGUE, AUDIT, ACCESS = (BASE + name for name in ("catalogue", "audit", "access"))
PREFIXES = {
    "tkg": f"{BASE}vocab#",
    "usdm": f"{BASE}usdm#",
    "ars": f"{BASE}ars#",
    "bc": f"{BASE}bc/",
    "sdtm": f"{BASE}sdtm/",
    "crf": f"{BASE}crf/",
    "codelist": f"{BASE}codelist/",
    "ncit": "http://purl.obolibrary.org/obo/NCIT_",
    "owl": "http://www.w3.org/2002/07/owl#",
    "prov": "http://www.w3.org/ns/prov#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
NEW_CODE = "CNEW"
"""COSMoS's stand-in for the code of a codelist or term that NCI has not published."""
_NCIT_CODE = re.compile(r"C[0-9]+")


@cache
def expand(name: str) -> str:
    prefix, local = name.split(":")
    return PREFIXES[prefix] + local


@lru_cache(maxsize=65_536)
def segment(text: str) -> str:
    """`text` as one step of an IRI's path. `~` is kept for the steps that the model adds itself."""
    escaped = quote(text, safe="").replace("~", "%7E")
    return escaped if escaped.strip(".") else escaped.replace(".", "%2E")


def iri(*steps: str) -> str:
    return BASE + "/".join(map(segment, steps))


def is_ncit_code(code: str | None) -> bool:
    return bool(code and _NCIT_CODE.fullmatch(code))


def ncit(code: str | None) -> str | None:
    """The NCI Thesaurus concept; None for a stand-in such as CNEW."""
    return f"{PREFIXES['ncit']}{code}" if is_ncit_code(code) else None


def concept_iri(concept: str | None) -> str | None:
    return iri("bc", concept) if concept else None


def list_id(code: str | None, name: str | None) -> str | None:
    """A sponsor's own codelist has no code, so it goes by its submission value."""
    return name if code == NEW_CODE else code


def codelist_iri(code: str | None) -> str | None:
    return iri("codelist", code) if code else None


def term_iri(codelist: str | None, value: str | None) -> str | None:
    """Terms are named by submission value, which is all that a value list says of them."""
    return iri("codelist", codelist, value) if codelist and value else None


def guide_iri(guide: str, *steps: str) -> str:
    return iri("guide", guide, *steps)
