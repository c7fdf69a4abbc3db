"""The sponsor's own domains, and the variables that it adds to the guide's."""

from dataclasses import dataclass, replace
from typing import Any

from kg.rdf.names import codelist_iri, guide_iri, list_id, segment
from kg.rdf.records import Links, Record, integer, key, parts, text, texts
from kg.standards.ig.records import GuideDataset, GuideVariable
from kg.store.sponsor_items import SponsorItem


@dataclass(kw_only=True)
class SponsorVariable(Record):
    CLASSES = ("tkg:SponsorVariable",)
    name: str = key("tkg:name")
    label: str | None = text("skos:prefLabel")
    data_type: str | None = text("tkg:dataType")
    length: int | None = integer("tkg:length")
    significant_digits: int | None = integer("tkg:significantDigits")
    role: str | None = text("tkg:role")
    core: str | None = text("tkg:core")
    codelist_code: str | None = text("tkg:codelistCode")
    codelist_name: str | None = text("tkg:codelistName")
    origin_type: str | None = text("tkg:originType")
    origin_source: str | None = text("tkg:originSource")

    @property
    def is_numeric(self) -> bool:
        return self.data_type in ("integer", "float")

    def step(self, position: int) -> str:
        return segment(self.name)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:adds", guide_iri("SDTMIG", above[0].id, self.name)
        yield "tkg:codelist", codelist_iri(list_id(self.codelist_code, self.codelist_name))


@dataclass(kw_only=True)
class SponsorVariables(SponsorItem):
    """Its id is the domain's."""

    variables: list[SponsorVariable] = parts("tkg:sponsorVariable", SponsorVariable)


@dataclass(kw_only=True)
class OwnDomain(SponsorVariables):
    CLASSES = ("tkg:SponsorDomain",)
    KIND = "domain"
    class_name: str | None = text("tkg:domainClass")
    structure: str | None = text("tkg:structure")
    keys: list[str] = texts("tkg:keyName")

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:adds", guide_iri("SDTMIG", self.id)


@dataclass(kw_only=True)
class AddedVariables(SponsorVariables):
    CLASSES = ("tkg:AddedVariables",)
    KIND = "variables"

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:extends", guide_iri("SDTMIG", self.id)


@dataclass(kw_only=True)
class StatedVariable(GuideVariable):
    """A sponsor's variable among a dataset's. `added` says that the dataset is not the sponsor's own."""

    stated: SponsorVariable
    added: bool


@dataclass(kw_only=True)
class StatedDataset(GuideDataset):
    stated: OwnDomain


def with_additions(published: GuideDataset | None, items: list[SponsorVariables]) -> GuideDataset | None:
    """What the guide has is the guide's, even where the sponsor defined it before that."""
    dataset = published
    for item in sorted(items, key=lambda item: not isinstance(item, OwnDomain)):
        if isinstance(item, OwnDomain):
            about = {"label": item.name, "class_name": item.class_name, "structure": item.structure}
            own = [_stated(one, added=False) for one in item.variables]
            dataset = dataset or StatedDataset(name=item.id, variables=own, stated=item, **about)  # type: ignore[arg-type]
        elif dataset:
            held = {variable.name for variable in dataset.variables}
            added = [_stated(one, added=True) for one in item.variables if one.name not in held]
            dataset = replace(dataset, variables=[*dataset.variables, *added])
    return dataset


def _stated(one: SponsorVariable, added: bool) -> GuideVariable:
    return StatedVariable(
        name=one.name,
        label=one.label,
        data_type="Num" if one.is_numeric else "Char",
        role=one.role,
        core=one.core or "Perm",
        codelist_codes=list(filter(None, [list_id(one.codelist_code, one.codelist_name)])),
        stated=one,
        added=added,
    )
