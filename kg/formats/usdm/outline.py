"""A design with its ids followed, its members in their order, and its texts as they read."""

import html
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from functools import cached_property
from typing import overload

from kg.errors import InputError
from kg.formats.usdm import codes
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import (
    Activity,
    AliasCode,
    BiomedicalConcept,
    BiomedicalConceptCategory,
    Code,
    Labelled,
    Organization,
    StudyArm,
    StudyElement,
    StudyEpoch,
    SyntaxTemplate,
    SyntaxTemplateDictionary,
    TransitionRule,
    UsdmObject,
    Wrapper,
)
from kg.formats.usdm.usdm import Maker, S, T, name_of, objects, text_of, value_of

_TAG = re.compile(r"""<usdm:tag\s+name=["']([^"']*)["']\s*/?>(?:</usdm:tag>)?""")
_REFERENCE = re.compile(r"<usdm:ref\s([^>]*?)/?>(?:</usdm:ref>)?")
_BLOCKS = "p|div|br|li|ul|ol|table|tr|td|th|tbody|thead|h[1-6]"
_MARKUP = re.compile(rf"</?(?:({_BLOCKS})|b|i|u|em|strong|span|sup|sub|a|img|font)(?:\s[^<>]*)?/?>", re.IGNORECASE)


def title(part: UsdmObject | None) -> str:
    """What people call it."""
    if not part:
        return ""
    label = part.label if isinstance(part, Labelled) else None
    return ((label or "").strip() or name_of(part) or part.id or "").strip()


def in_order(members: list[S]) -> list[S]:
    """By nextId where that makes one line of them all, else as listed."""
    by_id, followers = {member.id: member for member in members}, {member.nextId for member in members}
    line = [member for member in members if member.id not in followers][:1]
    while line and len(line) <= len(members) and line[-1].nextId in by_id:
        line.append(by_id[line[-1].nextId])
    return line if len(line) == len(members) else members


class Design:
    """Outputs are of the last version in the document, and of its first design."""

    def __init__(self, document: Wrapper) -> None:
        self.document, self.study = document, document.trialkg.study
        versions = document.study.versions if document.study else []
        if not versions or not versions[-1].studyDesigns:
            raise InputError(f"the study {self.study} has no study design in its last version")
        self.version = versions[-1]
        self.design = self.version.studyDesigns[0]
        self.others = sum(len(version.studyDesigns) for version in versions) - 1
        self.arms = self.design.arms
        self.epochs, self.encounters = in_order(self.design.epochs), in_order(self.design.encounters)
        self.activities = in_order(self.design.activities)
        self.timelines = sorted(self.design.scheduleTimelines, key=lambda timeline: not timeline.mainTimeline)

    @cached_property
    def by_id(self) -> dict[Id, UsdmObject]:
        return {part.id: part for part in reversed(list(objects(self.version))) if part.id}

    @overload
    def get(self, id: Id) -> UsdmObject | None: ...
    @overload
    def get(self, id: Id, kind: type[T]) -> T | None: ...
    def get(self, id: Id, kind: type[UsdmObject] = UsdmObject) -> UsdmObject | None:
        part = self.by_id.get(id)
        return part if isinstance(part, kind) else None

    def each(self, ids: Iterable[Id], kind: type[T]) -> list[T]:
        return [part for id in ids if (part := self.get(id, kind))]

    def titled(self, name: str) -> str | None:
        code = codes.find("title", name)
        named = (
            stated
            for stated in self.version.titles
            if code in (codes.code_of(stated.type), codes.find("title", codes.decode_of(stated.type)))
        )
        return next((stated.text for stated in named if stated.text), None)

    @property
    def full_title(self) -> str | None:
        kinds = (f"{kind} Title" for kind in ("Official", "Scientific", "Public", "Brief"))
        return next(filter(None, map(self.titled, kinds)), None)

    @cached_property
    def sponsor(self) -> Organization | None:
        code = codes.find("organization", "sponsor")
        by_role = (id for role in self.version.roles if codes.code_of(role.code) == code for id in role.organizationIds)
        issuers = self.each((identifier.scopeId for identifier in self.version.studyIdentifiers), Organization)
        return next(
            iter(
                [
                    *self.each(by_role, Organization),
                    *(issuer for issuer in issuers if codes.code_of(issuer.type) == code),
                ]
            ),
            None,
        )

    @property
    def identifier(self) -> str:
        """STUDYID: the sponsor's identifier, else the study's id in the store."""
        of_sponsor = (
            identifier
            for identifier in self.version.studyIdentifiers
            if self.sponsor and identifier.scopeId == self.sponsor.id
        )
        return next((str(identifier.text) for identifier in of_sponsor if identifier.text), str(self.study))

    def elements(self, arm: StudyArm, epoch: StudyEpoch) -> list[StudyElement]:
        cells = (cell for cell in self.design.studyCells if (cell.armId, cell.epochId) == (arm.id, epoch.id))
        return self.each((id for cell in cells for id in cell.elementIds), StudyElement)

    def concepts(self, activity: Activity) -> list[BiomedicalConcept]:
        """Its own, and those of its categories."""
        ids, categories = (
            list(activity.biomedicalConceptIds),
            self.each(activity.bcCategoryIds, BiomedicalConceptCategory),
        )
        for category in categories:
            ids += category.memberIds
            categories += [c for c in self.each(category.childIds, BiomedicalConceptCategory) if c not in categories]
        return self.each(dict.fromkeys(ids), BiomedicalConcept)

    def parameters(self, template: UsdmObject) -> dict[str, str]:
        """The tags of its text, each with what its dictionary says for it."""
        if not isinstance(template, SyntaxTemplate):
            return {}
        dictionary = self.get(template.dictionaryId, SyntaxTemplateDictionary)
        known = {entry.tag: entry.reference or "" for entry in dictionary.parameterMaps} if dictionary else {}
        return {tag: known[tag] for tag in _TAG.findall(template.text or "") if tag in known}

    def referred(self, text: str) -> list[UsdmObject]:
        return self.each(referred_ids(text), UsdmObject)

    def spelled_out(self, markup: str, ids: Collection[Id]) -> str:
        """With what its references to those objects stand for, in their place."""

        def words(match: re.Match[str]) -> str:
            return (
                html.escape(self.text(SyntaxTemplate(text=match[0])))
                if _attributes(match).get("id") in ids
                else match[0]
            )

        return _REFERENCE.sub(words, markup)

    def text(self, part: UsdmObject, unresolved: list[str] | None = None) -> str:
        """Plain text, with its parameters filled in. One with no value stands in brackets, and is listed."""
        parameters, missing = self.parameters(part), [] if unresolved is None else unresolved

        def tag(match: re.Match[str]) -> str:
            missing.extend([match[1]] * (match[1] not in parameters))
            return parameters.get(match[1], f"[{match[1]}]")

        def reference(match: re.Match[str]) -> str:
            attributes = _attributes(match)
            target = self.get(attributes.get("id"))
            value = value_of(target, attributes.get("attribute", "")) if target else None
            if isinstance(value, Code | AliasCode):
                value = codes.decode_of(value)
            elif isinstance(value, UsdmObject):
                value = value_of(value, "value") or None
            if value in (None, "") or isinstance(value, list):
                missing.append(f"{attributes.get('id')}.{attributes.get('attribute')}")
                return f"[{missing[-1]}]"
            return html.escape(number_text(value) if isinstance(value, float) else str(value))

        return plain_text(_REFERENCE.sub(reference, _TAG.sub(tag, text_of(part) or "")))


def _attributes(match: re.Match[str]) -> dict[str, str]:
    return dict(re.findall(r"""(\w+)=["']([^"']*)["']""", match[1]))


def referred_ids(text: str) -> list[str]:
    return [attributes["id"] for attributes in map(_attributes, _REFERENCE.finditer(text)) if "id" in attributes]


def plain_text(markup: str | None) -> str:
    """USDM's texts are XHTML, but people also type a bare < in them."""
    text = re.sub(r"(?i)<sup(?:\s[^<>]*)?>\s*(?=[-+−]?[0-9])", "^", markup or "")  # 10^9 is not 109
    text = re.sub(r"(?i)([,;.:]?)((?:\s|</p>)*</li>\s*)(?=<li\b)", lambda match: (match[1] or ";") + match[2], text)
    return " ".join(html.unescape(_MARKUP.sub(lambda match: " " if match[1] else "", text)).split())


def transition_rule(make: Maker, text: str | None) -> TransitionRule | None:
    """The rule for a plain text, if there is one."""
    return make.rule(html.escape(text, quote=False)) if text else None


def rule_text(rule: TransitionRule | None) -> str:
    return plain_text(rule.text) if rule else ""


def number_text(number: float) -> str:
    return f"{Decimal(f'{number:.15g}'):f}"
