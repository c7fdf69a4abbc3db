"""Plans which records a dataset takes from its sources, how they are sorted, and which of them it keeps."""

from kg.derive.mapping.conditions import check_conditions, tested_in
from kg.derive.mapping.defaults import sort_keys
from kg.derive.mapping.outline import fault
from kg.derive.mapping.plan import DatasetPlan, Read
from kg.derive.mapping.resolver import Resolver
from kg.errors import InputError
from kg.formats.definexml.clauses import parse_clauses
from kg.standards.cosmos.where import Clause


def plan_records(plan: DatasetPlan, resolver: Resolver) -> None:
    clauses = _source_conditions(plan)
    _plan_source_reads(plan, clauses, resolver)
    _check_keys(plan, resolver)
    plan.order = [name for name in sort_keys(plan) if resolver.target(plan, name)]
    plan.one_per = plan.stated.one_per or _usual_one_per(plan)
    _plan_keep(plan, resolver)
    try:
        check_conditions([*clauses, *plan.keep], plan.name)
    except InputError as error:
        raise fault(plan.name, str(error)) from error


def _source_conditions(plan: DatasetPlan) -> list[Clause]:
    clauses = [clause for source, _ in plan.sources if source.where for clause in parse_clauses(source.where)]
    return clauses + [clause for value in plan.values for clause in value.where]


def _plan_source_reads(plan: DatasetPlan, clauses: list[Clause], resolver: Resolver) -> None:
    names = [*tested_in(clauses), *(name for source, _ in plan.sources for name in (*source.by, *source.order))]
    plan.row_reads = {name: _read(plan, None, name, resolver) for name in names}
    if plan.is_analysis and plan.template not in ("ADSL", "POOL") and resolver.has_variable("ADSL", "USUBJID"):
        plan.row_reads["ADSL.USUBJID"] = Read("subject", "USUBJID", "ADSL")


def _check_keys(plan: DatasetPlan, resolver: Resolver) -> None:
    if resolver.without_data:
        return
    order = [] if plan.template == "POOL" else plan.stated.order  # a pool's order is of its sources' columns
    for name in (*plan.stated.one_per, *order):
        if not resolver.target(plan, name.replace("--", plan.domain)):
            raise fault(plan.name, f"`order` or `one_per` names {name}, but {plan.name} has no such variable")


def _usual_one_per(plan: DatasetPlan) -> list[str]:
    if plan.template == "POOL":
        return ["USUBJID"]
    is_from_other_forms = len(plan.sources) > 1 or plan.sources[0][1].name != "SV"
    return ["USUBJID", "VISIT"] if (plan.template or plan.name) == "SV" and is_from_other_forms else []


def _plan_keep(plan: DatasetPlan, resolver: Resolver) -> None:
    usual = _elements_begun(plan, resolver)
    if plan.stated.keep and plan.is_collected:
        cause = "`keep` cannot be used on collected data, as it would drop values without reporting them."
        raise fault(plan.name, f"{cause} Select the records with `where`.")
    keep = plan.stated.keep or usual
    plan.keep = parse_clauses(keep) if keep else []
    plan.keep_reads = {name: _read(plan, "", name, resolver) for name in tested_in(plan.keep)}


def _elements_begun(plan: DatasetPlan, resolver: Resolver) -> str | None:
    """SE starts with every planned element, and keeps those that the subject began before leaving the study."""
    if not (plan.name == "SE" and plan.values and resolver.target(plan, "SESTDTC")):
        return None
    if resolver.has_column(plan, "RFPENDTC"):
        return 'SESTDTC NE "" and SESTDTC LE {RFPENDTC} or SESTDTC NE "" and RFPENDTC EQ ""'
    return 'SESTDTC NE ""'


def _read(plan: DatasetPlan, making: str | None, name: str, resolver: Resolver) -> Read:
    if not (read := resolver.read(plan, making, name, True)):
        raise fault(plan.name, resolver.why_absent(plan, name))
    return read
