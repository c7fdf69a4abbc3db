"""What a value says of its rows' variables: by its specialization, its element, or its parameter's concept."""

from collections.abc import Iterator

from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.conventions import assigned_by, unit_ways
from kg.derive.mapping.inputs import Inputs
from kg.derive.mapping.outline import arm_paths, fault
from kg.derive.mapping.plan import DatasetPlan, Value
from kg.derive.mapping.records import Derivation, derivation
from kg.standards.cosmos.value_constraints import identifying

Implied = tuple[str, Derivation, str]
"""A variable, how it is made, and what that follows from."""
_PARAMETER_CODE = "adamParameterCode"


def implied_by(plan: DatasetPlan, value: Value, setting: MappingContext, inputs: Inputs) -> Iterator[Implied]:
    stated = next((one for one in plan.stated.values if one.name == value.id), None)
    if stated and stated.unit:
        yield from ((f"{plan.domain}STRESU", way, "mapping") for way in unit_ways(stated.unit, plan.domain))
    if plan.name == "SE" and value.repeats:
        yield from _of_element(
            value, setting, inputs, bool(stated and any(v.name == "SESTDTC" for v in stated.variables))
        )
    elif plan.template == "TTE":
        yield "PARAMCD", derivation("assign", value.id), "convention"
    elif plan.template == "BDS":
        yield from _of_parameter(plan, value)
    elif value.specialization:
        basis = f"specialization {value.specialization.id}"
        yield from ((name, one, basis) for name, one in assigned_by(value.specialization, plan.domain))
    elif value.repeats and not plan.is_analysis:
        yield f"{plan.domain}TESTCD", derivation("assign", value.id), "convention"


def _of_parameter(plan: DatasetPlan, value: Value) -> Iterator[Implied]:
    """The concept's test code, unless the sponsor gives another or two specializations share it."""
    if not (one := value.specialization):
        return

    def test_of(other: Value) -> frozenset[str] | None:
        key, clause = identifying(other.specialization) if other.specialization else (None, None)
        return clause.allowed.get(key or "") if clause else None

    test, basis = test_of(value), f"concept {one.concept_id}"
    twins = [other.id for other in plan.values if test_of(other) == test]
    stated = next((attribute.value for attribute in one.attributes if attribute.name == _PARAMETER_CODE), None)
    shortened = (
        value.id[:8] if len({id[:8] for id in twins}) == len(twins) else f"{value.id[:7]}{twins.index(value.id) + 1}"
    )
    if code := stated or (shortened if len(twins) > 1 else min(test or [""])):
        yield "PARAMCD", derivation("assign", code), basis
    if len(twins) > 1:
        yield "_NAME", derivation("assign", one.name), basis


def _of_element(value: Value, setting: MappingContext, inputs: Inputs, has_start: bool) -> Iterator[Implied]:
    """Only screening, one treatment and a follow-up have starts that need no saying."""
    paths = arm_paths(setting, inputs).values()
    places = [(position, path) for path in paths for position, row in enumerate(path) if row["ETCD"] == value.id]
    yield "ETCD", derivation("assign", value.id), "trial design"
    if not places:
        return
    position, path = places[0]
    for name in ("ELEMENT", "EPOCH"):
        if len(said := {own[number].get(name) for number, own in places}) == 1 and (text := said.pop()):
            yield name, derivation("assign", text), "trial design"
    yield "_ORDER", derivation("assign", f"{position:03}"), "trial design"
    starts = [
        derivation("coalesce", ["RFICDTC?", "DMDTC?"]),
        derivation("copy", "RFXSTDTC"),
        derivation("add_days", "RFXENDTC", days="1"),
    ]
    is_plain = (
        all(number == position and len(own) in (2, 3) for number, own in places) and "SCREEN" in str(path[0]).upper()
    )
    is_plain = is_plain and (position < 2 or "FOLLOW" in str(path[position]).upper())
    if is_plain:
        yield "SESTDTC", starts[position], "convention"
    elif not has_start:
        raise fault("SE", "the start of this element is not known. Give it a SESTDTC under `values`.", value.id)
