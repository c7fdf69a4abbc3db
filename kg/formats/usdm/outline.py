"""A design with its ids followed, its members in their order, and its texts as they read."""

import html
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from functools import cached_property

from kg.errors import InputError
from kg.formats.usdm import codes
from kg.formats.usdm.model import Json
from kg.formats.usdm.usdm import kind_of, objects

_TAG = re.compile(r"""<usdm:tag\s+name=["']([^"']*)["']\s*/?>(?:</usdm:tag>)?""")
_REFERENCE = re.compile(r"<usdm:ref\s([^>]*?)/?>(?:</usdm:ref>)?")
_BLOCKS = "p|div|br|li|ul|ol|table|tr|td|th|tbody|thead|h[1-6]"
_MARKUP = re.compile(rf"</?(?:({_BLOCKS})|b|i|u|em|strong|span|sup|sub|a|img|font)(?:\s[^<>]*)?/?>", re.IGNORECASE)


def title(one: Json | None) -> str:
    """What people call it."""
    return ((one.get("label") or "").strip() or one.get("name") or one.get("id") or "").strip() if one else ""


def in_order(members: list[Json]) -> list[Json]:
    """By nextId where that makes one line of them all, else as listed."""
    by_id, followers = {one["id"]: one for one in members}, {one["nextId"] for one in members}
    line = [one for one in members if one["id"] not in followers][:1]
    while line and len(line) <= len(members) and line[-1]["nextId"] in by_id:
        line.append(by_id[line[-1]["nextId"]])
    return line if len(line) == len(members) else members


class Design:
    """Outputs are of the last version in the document, and of its first design."""

    def __init__(self, document: Json) -> None:
        self.document, self.study = document, document["_study"]
        versions = document["study"]["versions"] if document["study"] else []
        if not versions or not versions[-1]["studyDesigns"]:
            raise InputError(f"the study {self.study} has no study design in its last version")
        self.version: Json = versions[-1]
        self.design: Json = self.version["studyDesigns"][0]
        self.others = sum(len(version["studyDesigns"]) for version in versions) - 1
        self.arms: list[Json] = self.design["arms"]
        self.epochs, self.encounters = in_order(self.design["epochs"]), in_order(self.design["encounters"])
        self.activities = in_order(self.design["activities"])
        self.timelines = sorted(self.design["scheduleTimelines"], key=lambda timeline: not timeline["mainTimeline"])

    @cached_property
    def by_id(self) -> dict[str | None, Json]:
        return {one["id"]: one for one in reversed(list(objects(self.version))) if one["id"]}

    def get(self, id: str | None, *kinds: str) -> Json | None:
        found = self.by_id.get(id)
        return found if found and (not kinds or kind_of(found) in kinds) else None

    def each(self, ids: Iterable[str | None], *kinds: str) -> list[Json]:
        return [found for id in ids if (found := self.get(id, *kinds))]

    def titled(self, name: str) -> str | None:
        code = codes.find("title", name)
        named = (
            one
            for one in self.version["titles"]
            if code in (codes.code_of(one["type"]), codes.find("title", codes.decode_of(one["type"])))
        )
        return next((one["text"] for one in named if one["text"]), None)

    @property
    def full_title(self) -> str | None:
        kinds = (f"{kind} Title" for kind in ("Official", "Scientific", "Public", "Brief"))
        return next(filter(None, map(self.titled, kinds)), None)

    @cached_property
    def sponsor(self) -> Json | None:
        code = codes.find("organization", "sponsor")
        by_role = (
            id
            for role in self.version["roles"]
            if codes.code_of(role["code"]) == code
            for id in role["organizationIds"]
        )
        issuers = self.each((one["scopeId"] for one in self.version["studyIdentifiers"]), "Organization")
        return next(
            iter([*self.each(by_role, "Organization"), *(o for o in issuers if codes.code_of(o["type"]) == code)]), None
        )

    @property
    def identifier(self) -> str:
        """STUDYID: the sponsor's identifier, else the study's id in the store."""
        own = (one for one in self.version["studyIdentifiers"] if self.sponsor and one["scopeId"] == self.sponsor["id"])
        return next((str(one["text"]) for one in own if one["text"]), str(self.study))

    def elements(self, arm: Json, epoch: Json) -> list[Json]:
        cells = (c for c in self.design["studyCells"] if (c["armId"], c["epochId"]) == (arm["id"], epoch["id"]))
        return self.each((id for cell in cells for id in cell["elementIds"]), "StudyElement")

    def concepts(self, activity: Json) -> list[Json]:
        """Its own, and those of its categories."""
        ids, categories = (
            list(activity["biomedicalConceptIds"]),
            self.each(activity["bcCategoryIds"], "BiomedicalConceptCategory"),
        )
        for category in categories:
            ids += category["memberIds"]
            categories += [
                c for c in self.each(category["childIds"], "BiomedicalConceptCategory") if c not in categories
            ]
        return self.each(dict.fromkeys(ids), "BiomedicalConcept")

    def parameters(self, one: Json) -> dict[str, str]:
        """The tags of its text, each with what its dictionary says for it."""
        dictionary = self.get(one.get("dictionaryId"), "SyntaxTemplateDictionary")
        known = {entry["tag"]: entry["reference"] or "" for entry in dictionary["parameterMaps"]} if dictionary else {}
        return {tag: known[tag] for tag in _TAG.findall(one["text"] or "") if tag in known}

    def referred(self, text: str) -> list[Json]:
        return self.each(referred_ids(text))

    def spelled_out(self, markup: str, ids: Collection[str]) -> str:
        """With what its references to those objects stand for, in their place."""

        def words(match: re.Match[str]) -> str:
            return html.escape(self.text({"text": match[0]})) if _attributes(match).get("id") in ids else match[0]

        return _REFERENCE.sub(words, markup)

    def text(self, one: Json, unresolved: list[str] | None = None) -> str:
        """Plain text, with its parameters filled in. One with no value stands in brackets, and is listed."""
        parameters, missing = self.parameters(one), [] if unresolved is None else unresolved

        def tag(match: re.Match[str]) -> str:
            missing.extend([match[1]] * (match[1] not in parameters))
            return parameters.get(match[1], f"[{match[1]}]")

        def reference(match: re.Match[str]) -> str:
            said = _attributes(match)
            value = (self.get(said.get("id")) or {}).get(said.get("attribute", ""))
            if isinstance(value, dict):
                value = value.get("value") or codes.decode_of(value)
            if value in (None, "") or isinstance(value, list):
                missing.append(f"{said.get('id')}.{said.get('attribute')}")
                return f"[{missing[-1]}]"
            return html.escape(number_text(value) if isinstance(value, float) else str(value))

        return plain_text(_REFERENCE.sub(reference, _TAG.sub(tag, one["text"] or "")))


def _attributes(match: re.Match[str]) -> dict[str, str]:
    return dict(re.findall(r"""(\w+)=["']([^"']*)["']""", match[1]))


def referred_ids(text: str) -> list[str]:
    return [said["id"] for said in map(_attributes, _REFERENCE.finditer(text)) if "id" in said]


def plain_text(markup: str | None) -> str:
    """USDM's texts are XHTML, but people also type a bare < in them."""
    text = re.sub(r"(?i)<sup(?:\s[^<>]*)?>\s*(?=[-+−]?[0-9])", "^", markup or "")  # 10^9 is not 109
    text = re.sub(r"(?i)([,;.:]?)((?:\s|</p>)*</li>\s*)(?=<li\b)", lambda match: (match[1] or ";") + match[2], text)
    return " ".join(html.unescape(_MARKUP.sub(lambda match: " " if match[1] else "", text)).split())


def number_text(number: float) -> str:
    return f"{Decimal(f'{number:.15g}'):f}"
