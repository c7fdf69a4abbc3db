"""The end of a subject's study. DS may also record the end of each treatment, or of each epoch."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from kg.derive.mapping.keyword import Option, Takes, keyword
from kg.derive.mapping.keywords.subjects import OTHER_RECORDS, summarised
from kg.derive.mapping.step import Step, evaluated

_OF_STUDY = (
    r"(?i)^(EOS|(END OF |OVERALL )?(STUDY|TRIAL)"
    r"( (PARTICIPATION|COMPLETION|DISCONTINUATION|DISPOSITION|EXIT|END|TERMINATION|CONCLUSION))?"
    r"( ?/ ?((EARLY )?(DISCONTINUATION|TERMINATION|WITHDRAWAL)|TREATMENT))?( \(EOS\))?)$"
)
_OF_TREATMENT = r"(?i)\b(TREATMENTS?|DRUGS?|MEDICATIONS?|THERAPY|DOSING|INTERVENTIONS?|EOT)\b"
_OF_MORE = r"(?i)\b(FOLLOW.?UP|POST|AND|OR|EOS)\b|/"
_ENDS_TREATMENT = (
    r"(?i)\b(COMPLET\w+|DISCONTINU\w+|STOPPED|END)( OF)?( THE)?( STUDY)? (TREATMENT|DRUG|MEDICATION|THERAPY)\b"
    r"|\b(TREATMENT|DRUG|MEDICATION|THERAPY) (COMPLET|DISCONTINU|STOPPED)"
)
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
        step.other.filter(~is_of_study, ~subcategory.str.contains(_OF_TREATMENT) | subcategory.str.contains(_OF_MORE)),
    )
    names, has_end = summarised(step, subcategory.last(), unclear), summarised(step, pl.len(), ends) > 0
    for name in names.drop_nulls().unique().sort() if step.names("by") else ():
        cause = f"has a disposition event with the subcategory {name!r}, which is not taken as the end of study"
        step.doubt((names == name) & ~has_end.fill_null(False), cause, "by")
    return ends


def _doubts(step: Step, ends: pl.DataFrame, last: pl.Series) -> Iterator[tuple[pl.Series, str]]:
    event = pl.col(step.theirs())
    has_died = summarised(step, (event == "DEATH").any())
    yield has_died & last.is_null(), "has died, but has no disposition event that ends the study"
    for order in step.names("order")[:1]:
        is_unclear = summarised(step, pl.col(order).is_null().any() & (event.n_unique() > 1), ends)
        yield (
            is_unclear,
            f"has several disposition events, and one has no {order}, so it is not known which is the last",
        )
    if "epoch" in step:
        epoch = pl.col(step.theirs("epoch"))
        passed = ends.filter(epoch != epoch.last().over(step.names("by")))[step.theirs("epoch")]
        last_epoch, cause = summarised(step, epoch.last(), ends), "so the study may not be over"
        is_passed = last_epoch.is_in(passed.implode()) & (last != "DEATH")
        yield is_passed, f"has its last disposition event in an epoch that other subjects continue beyond, {cause}"
        is_early = last_epoch.cast(pl.String).str.contains("(?i)SCREENING|RUN.?IN|BASELINE") & last.is_in(
            step.words("completed")
        )
        yield is_early & ~is_passed, f"has only completed an epoch before treatment, {cause}"
    if "term" in step:
        is_plain = pl.col(step.theirs("subcategory")).is_null() if "subcategory" in step else pl.lit(True)
        of_treatment = pl.col(step.theirs("term")).cast(pl.String).str.contains(_ENDS_TREATMENT) & is_plain
        cause = "has a last disposition event that speaks of the end of treatment, but it is used as the end of study"
        yield summarised(step, of_treatment.last(), ends), cause


@keyword(
    "status",
    f"COMPLETED if {{of}} is {{completed}} {_LAST}, DISCONTINUED if it is anything else, and ONGOING if there is none.",
    **_ENDS,
    completed=Option(Takes.TEXTS, "COMPLETED"),
    epoch=Option(Takes.OTHER),
    term=Option(Takes.OTHER),
)
def status(step: Step) -> pl.Series:
    """`epoch` and `term` serve only to warn where a subject's last event may not be the end of the study."""
    ends = _ends_of_study(step)
    last = summarised(step, pl.col(step.theirs()).last(), ends)
    for subjects, cause in _doubts(step, ends, last) if step.names("by") else ():
        step.doubt(subjects, cause, "by")
    ended = pl.when(pl.col("x").is_in(step.words("completed"))).then(pl.lit("COMPLETED"))
    return evaluated(
        ended.when(pl.col("x").is_null()).then(pl.lit("ONGOING")).otherwise(pl.lit("DISCONTINUED")), x=last
    )


@keyword("end_of_study", f"{{of}} {_LAST}.", **_ENDS)
def end_of_study(step: Step) -> pl.Series:
    """It warns of a subcategory that names neither the study nor a treatment."""
    return summarised(step, pl.col(step.theirs()).last(), _ends_of_study(step))
