"""`kg check` and `kg rules`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from kg.cli import options
from kg.cli.terminal import say, say_notes
from kg.cli.validate import report
from kg.errors import InputError
from kg.notes import Notes, count
from kg.store.location import Location

_RULE_MARK = b"# Written by kg rules."


@click.command()
@click.argument("paths", metavar="DATA...", nargs=-1, required=True, type=options.PATH)
@options.study
@click.option("--define", "define_path", type=options.PATH, help="A Define-XML to check against, loaded or not.")
@options.versions
@options.drafts
@click.option("--each-row", is_flag=True, help="A finding for each row, not one for all rows that are alike.")
@options.reporting
def check(
    paths: Sequence[Path],
    study: str | None,
    define_path: Path | None,
    as_of: str | None,
    ig: str | None,
    ct: str | None,
    drafts: bool,
    each_row: bool,
    waivers: Sequence[Path],
    only: Sequence[str],
    fail_on: str,
    form: str | None,
    output: Path | None,
    verbose: bool,
    store: Location,
) -> None:
    """Check datasets against the concepts, CT, the guide and a study's define.

    DATA are files, folders or zips of XPT, sas7bdat, Dataset-JSON 1.1 (json, ndjson, dsjc), Parquet, CSV or workbooks.
    """
    from kg.files.markup import parse_xml
    from kg.files.output import keep_apart, output_format
    from kg.files.sources import Source
    from kg.formats.datasets.reading import read_datasets
    from kg.formats.definexml.xml_reader import read_define
    from kg.store.opening import open_store
    from kg.validation.data import run
    from kg.validation.data.rules import RULES
    from kg.validation.data.standards import Versions, standards_for
    from kg.validation.findings import rules_named
    from kg.validation.reports import REPORT_FORMATS
    from kg.validation.waivers import read_waivers

    form, notes, spec = output_format(output, REPORT_FORMATS, form), Notes(), None
    keep_apart(output, *paths, *waivers, define_path)
    rules_named(RULES, only)
    accepted = read_waivers(waivers, RULES)
    if define_path:
        root = parse_xml(Source.at(define_path).read(), str(define_path)).getroot()
        spec = read_define(root, "define", str(define_path), Notes())
    with open_store(store) as snapshot:
        standards = standards_for(snapshot.with_drafts(drafts), Versions(as_of, ig, ct), notes, study, spec)
        is_whole = any(path.is_dir() or path.suffix.lower() == ".zip" for path in paths)
        found = run.check(read_datasets(paths, notes, keeps_flaws=True), standards, is_whole, only, accepted, each_row)
    report(found, notes, form, output, verbose, bool(only), fail_on)


@click.command()
@options.selection
@options.study
@options.drafts
@click.option("-o", "--output", type=options.PATH, required=True, help="The folder to write to.")
@click.option("--rows", type=options.PATH, multiple=True, help="Datasets to write as rows.nt, for the SHACL rules.")
@options.encoding
@options.verbose
@options.store
def rules(
    study: str | None,
    drafts: bool,
    ig: str | None,
    ct: str | None,
    output: Path,
    rows: Sequence[Path],
    verbose: bool,
    store: Location,
    **selection: Any,
) -> None:
    """Write the value lists and assigned terms of a selection as CORE rules and as SHACL.

    Each CORE rule is a YAML file; rules.ttl has them all. Rules that an earlier run left in the folder are removed.
    """
    from kg.files.folders import add_to_folder
    from kg.files.output import file_name, yaml_bytes
    from kg.formats.datasets.reading import domain_of, read_datasets
    from kg.rdf.records import n_triples
    from kg.standards.cosmos.selection import Selection
    from kg.store.opening import open_store
    from kg.validation.data.core import core_rule
    from kg.validation.data.shapes import row_statements, shapes_text
    from kg.validation.data.standards import Versions
    from kg.validation.data.value_rules import rules_for

    notes, chosen = Notes(), Selection(**selection)
    if output.is_file():
        raise InputError("is a file, and the rules need a folder", str(output))
    with open_store(store) as snapshot:
        found, version = rules_for(snapshot.with_drafts(drafts), chosen, study, Versions(chosen.as_of, ig, ct), notes)
    files = {f"{file_name(rule.id)}.yml": _RULE_MARK + b"\n" + yaml_bytes([core_rule(rule, version)]) for rule in found}
    files["rules.ttl"] = shapes_text(found).encode()
    if rows:
        frames = ((name, copies[0]) for name, copies in read_datasets(rows, notes).items())
        lines = (line for name, one in frames for line in row_statements(name, domain_of(name, one) or name, one))
        files["rows.nt"] = n_triples(lines).encode()
    others = (path for path in output.glob("*.yml") if path.name not in files and path.is_file())
    add_to_folder(output, files, [path.name for path in others if path.read_bytes().startswith(_RULE_MARK)])
    say_notes(notes, verbose)
    say(f"Wrote {count(len(found), 'rule')} for SDTMIG {version} to {output}, and the same as SHACL in rules.ttl.")
