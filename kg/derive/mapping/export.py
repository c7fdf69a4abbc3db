"""A plan as a mapping that leaves nothing unsaid, for review. Loaded, it builds the same datasets."""

from dataclasses import replace

from kg.derive.mapping.descriptions import case_text
from kg.derive.mapping.plan import DatasetPlan, Plan, Target
from kg.derive.mapping.records import DatasetMap, Derivation, Mapping, ValueMap, VariableMap
from kg.derive.mapping.workbook import mapping_sheets
from kg.derive.mapping.writer import mapping_yaml
from kg.files.output import table_bytes

MAPPING_FORMATS = ("yaml", "yml", "xlsx")


def mapping_bytes(mapping: Mapping, plan: Plan | None, form: str) -> bytes:
    """With no plan, just what its user wrote."""
    cases = (
        [(own, case) for own in plan.datasets.values() for one in own.targets.values() for case in one.cases]
        if plan
        else []
    )
    remarks = {id(case.derivation): (case.basis, case_text(own, case)) for own, case in cases}

    def remarks_on(one: Derivation) -> tuple[str, str]:
        return remarks.get(id(one), ("mapping", ""))

    if plan:
        mapping = replace(mapping, variables=[], datasets=list(map(_dataset, plan.datasets.values())))
    return table_bytes(mapping_sheets(mapping, remarks_on), form) if form == "xlsx" else mapping_yaml(mapping)


def _dataset(plan: DatasetPlan) -> DatasetMap:
    def variables(value: str | None) -> list[VariableMap]:
        own = (
            (target, [case.derivation for case in target.cases if case.value == value])
            for target in plan.targets.values()
        )
        found = [(target, made) for target, made in own if made or (value is None and target.cases)]
        return [VariableMap(name=t.name, derivations=made) if value else _described(t, made) for t, made in found]

    stated = {one.name: one for one in plan.stated.values}
    values = [
        ValueMap(
            name=one.id,
            specialization_id=one.specialization.id if one.specialization else None,
            where=" or ".join(map(str, one.where)) or None,
            prefix=one.prefix,
            unit=stated[one.id].unit if one.id in stated else None,
            variables=variables(one.id),
        )
        for one in plan.values
    ]
    sources = list({id(source): source for source, _ in (*plan.sources, *plan.joins)}.values())
    order = plan.stated.order if plan.template == "POOL" else plan.order
    keep = " or ".join(map(str, plan.keep)) or None
    whole = replace(plan.stated, template=plan.template, sources=sources, order=order, one_per=plan.one_per, keep=keep)
    return replace(whole, variables=variables(None), values=values)


def _described(target: Target, made: list[Derivation]) -> VariableMap:
    said = VariableMap(name=target.name, label=target.label, data_type=target.data_type, derivations=made)
    return replace(said, origin=target.origin, comment=target.comment, supplemental=target.supplemental or None)
