"""The end of a subject's study. DS may also record the end of each treatment, or of each epoch."""

from typing import Any

import polars as pl

from kg.mapping.keyword import Option, Takes, keyword
from kg.mapping.keywords.subjects import OTHER_RECORDS, summarised
from kg.mapping.step import Step, evaluated

_OF_STUDY = (
    r"(?i)^(EOS|(END OF |OVERALL )?(STUDY|TRIAL)"
    r"( (PARTICIPATION|COMPLETION|DISCONTINUATION|DISPOSITION|EXIT|END|TERMINATION|CONCLUSION))?"
    r"(/(EARLY )?(DISCONTINUATION|TERMINATION|WITHDRAWAL))?)$"
)
_OF_TREATMENT = r"(?i)\b(TREATMENTS?|DRUGS?|MEDICATIONS?|THERAPY|DOSING|INTERVENTIONS?|EOT)\b"
_ENDS: dict[str, Any] = {**OTHER_RECORDS, "order": Takes.OTHER_VARIABLES, "subcategory": Option(Takes.OTHER)}
_LAST = "in the last row[ where {where}][ whose {subcategory} is empty or names the study, not a treatment]"


def _ends_of_study(step: Step) -> pl.DataFrame:
    """A subject with none is doubted if it has an event whose subcategory names neither the study nor a treatment."""
    if "subcategory" not in step:
        return step.other
    subcategory = pl.col(step.theirs("subcategory")).cast(pl.String).fill_null("")
    is_of_study = (subcategory == "") | subcategory.str.contains(_OF_STUDY)
    ends, unclear = (
        step.other.filter(is_of_study),
        step.other.filter(~is_of_study, ~subcategory.str.contains(_OF_TREATMENT)),
    )
    names, has_end = summarised(step, subcategory.last(), unclear), summarised(step, pl.len(), ends) > 0
    for name in names.drop_nulls().unique().sort() if step.names("by") else ():
        cause = f"has a disposition event with the subcategory {name!r}, which is not taken as the end of study"
        step.doubt((names == name) & ~has_end.fill_null(False), cause, "by")
    return ends


@keyword(
    "status",
    f"COMPLETED if {{of}} is {{completed}} {_LAST}, DISCONTINUED if it is anything else, and ONGOING if there is none.",
    **_ENDS,
    completed=Option(Takes.TEXTS, "COMPLETED"),
    epoch=Option(Takes.OTHER),
)
def status(step: Step) -> pl.Series:
    """With `epoch`, it warns where a subject's last event is in an epoch after which other subjects have another."""
    ends = _ends_of_study(step)
    last = summarised(step, pl.col(step.theirs()).last(), ends)
    if "epoch" in step and step.names("by"):
        epoch = pl.col(step.theirs("epoch"))
        passed = ends.filter(epoch != epoch.last().over(step.names("by")))[step.theirs("epoch")]
        cause = (
            "has its last disposition event in an epoch that other subjects go on from, so the study may not be over"
        )
        step.doubt(summarised(step, epoch.last(), ends).is_in(passed.implode()) & (last != "DEATH"), cause, "by")
    ended = pl.when(pl.col("x").is_in(step.words("completed"))).then(pl.lit("COMPLETED"))
    return evaluated(
        ended.when(pl.col("x").is_null()).then(pl.lit("ONGOING")).otherwise(pl.lit("DISCONTINUED")), x=last
    )


@keyword("end_of_study", f"{{of}} {_LAST}.", **_ENDS)
def end_of_study(step: Step) -> pl.Series:
    """It warns of a subcategory that names neither the study nor a treatment."""
    return summarised(step, pl.col(step.theirs()).last(), _ends_of_study(step))
