"""Non-standard variables, moved from their dataset to its SUPP--."""

from dataclasses import replace

import polars as pl

from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.descriptions import provenance
from kg.derive.mapping.outline import fault
from kg.derive.mapping.plan import DatasetPlan
from kg.formats.datasets.frames import Frame, as_text

_ORIGINS = {"Collected": "CRF"}
_LABELS = {
    "STUDYID": "Study Identifier",
    "RDOMAIN": "Related Domain Abbreviation",
    "USUBJID": "Unique Subject Identifier",
    "IDVAR": "Identifying Variable",
    "IDVARVAL": "Identifying Variable Value",
    "QNAM": "Qualifier Variable Name",
    "QLABEL": "Qualifier Variable Label",
    "QVAL": "Data Value",
    "QORIG": "Origin",
    "QEVAL": "Evaluator",
}


def parted(plan: DatasetPlan, frame: Frame, setting: MappingContext) -> dict[str, Frame]:
    """The dataset, and its SUPP-- if any qualifier has a value."""
    targets = [one for one in plan.targets.values() if one.supplemental and one.name in frame.data]
    parent = replace(frame, data=frame.data.drop(one.name for one in targets))
    if not targets or plan.is_analysis:
        return {plan.name: frame}
    key = next((name for name in (f"{plan.domain}SEQ", "VISITNUM") if name in frame.data), None)
    if "USUBJID" not in frame.data or (not key and plan.domain != "DM"):
        raise fault(
            plan.name,
            "SUPP-- cannot refer to its records, as they lack USUBJID, or both --SEQ and VISITNUM",
            targets[0].name,
        )
    pieces = []
    for one in targets:
        origin = provenance(plan, one, None, []).origin
        fixed = {"RDOMAIN": plan.domain, "IDVAR": key, "QNAM": one.name, "QLABEL": one.label, "QEVAL": None}
        fixed["QORIG"] = _ORIGINS.get(origin, origin.upper())
        values = {
            "QVAL": as_text(frame.data[one.name]),
            "IDVARVAL": as_text(frame.data[key]) if key else pl.lit(None, pl.String),
        }
        own = frame.data.with_columns(**{name: pl.lit(text, pl.String) for name, text in fixed.items()}, **values)
        pieces.append(own.with_row_index("~row").drop_nulls("QVAL").select(*_LABELS, "~row"))
    data, name = pl.concat(pieces).sort("~row", "QNAM").drop("~row"), f"SUPP{plan.name}"
    label = f"Supplemental Qualifiers for {plan.name}"
    return {plan.name: parent} | ({name: Frame(name, data, name, label, dict(_LABELS))} if data.height else {})
