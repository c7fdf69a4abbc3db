"""A mapping as YAML that reads back as the same."""

from typing import Any

from kg.derive.mapping.records import FIRST, DatasetMap, Derivation, Mapping, Parameter, Source, VariableMap
from kg.files.output import yaml_bytes


def stated(**fields: Any) -> dict[str, Any]:
    return {name.rstrip("_"): value for name, value in fields.items() if value}


def argument(parameter: Parameter) -> Any:
    if parameter.pairs:
        return {pair.given: pair.taken for pair in parameter.pairs}
    return parameter.values[0] if len(parameter.values) == 1 else parameter.values or ""


def attributes(variable: VariableMap) -> dict[str, Any]:
    said = stated(label=variable.label, type=variable.data_type, origin=variable.origin, comment=variable.comment)
    return said | stated(supp="yes" if variable.supplemental else None)


def _case(one: Derivation) -> dict[str, Any]:
    return {one.keyword if p.name == FIRST else p.name: argument(p) for p in one.parameters} | stated(when=one.when)


def _variables(variables: list[VariableMap]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for variable in variables:
        first, *others = [*map(_case, variable.derivations)] or [{}]
        found[variable.name] = [first | attributes(variable), *others] if others else first | attributes(variable)
    return found


def source_fields(one: Source) -> dict[str, Any]:
    return stated(name=one.name, id=one.id, where=one.where, pick=one.pick, by=one.by, order=one.order)


def dataset_fields(one: DatasetMap) -> dict[str, Any]:
    about = stated(template=one.template, label=one.label, structure=one.structure)
    return about | stated(keep=one.keep, order=one.order, one_per=one.one_per, drop=one.dropped)


def mapping_yaml(mapping: Mapping) -> bytes:
    datasets = {
        one.name: dataset_fields(one)
        | stated(
            from_=[source_fields(source) for source in one.sources if source.name and not source.joined],
            where=next((source.where for source in one.sources if not source.name), None),
            join=[source_fields(source) for source in one.sources if source.joined],
            variables=_variables(one.variables),
            values={
                value.name: stated(specialization=value.specialization_id, where=value.where, prefix=value.prefix)
                | stated(unit=value.unit, variables=_variables(value.variables))
                for value in one.values
            },
        )
        for one in mapping.datasets
    }
    left_out: dict[str, list[Any]] = {}
    for one in mapping.unsubmitted:
        left_out.setdefault(one.name, []).append(stated(columns=one.columns, where=one.where) or "all")
    document = stated(
        mapping=mapping.study,
        standards=stated(sdtmig=mapping.ig, ct=mapping.ct, library=mapping.library, adamig=mapping.adamig),
        dictionaries={pair.given: pair.taken for pair in mapping.dictionaries},
        encoding={one.name: one.encoding for one in mapping.encodings},
        variables=_variables(mapping.variables),
        datasets=datasets,
        not_submitted=left_out,
        conversions=[
            stated(test=one.test, from_=one.given, to=one.taken, factor=one.factor, offset=one.offset)
            for one in mapping.conversions
        ],
    )
    return yaml_bytes([document])
