"""A small VS that breaks no rule of the starter library, and ways to save datasets."""

import gzip
import json
import zlib

import polars as pl
import pyreadstat

TESTS = {
    "SYSBP": ("Systolic Blood Pressure", "120", "mmHg"),
    "TEMP": ("Temperature", "36.6", "C"),
    "WEIGHT": ("Weight", "70.5", "kg"),
}


def vital_signs():
    rows = [
        {
            "STUDYID": "S1",
            "DOMAIN": "VS",
            "USUBJID": subject,
            "VSSEQ": float(number),
            "VSTESTCD": code,
            "VSTEST": name,
            "VSPOS": "SITTING" if code == "SYSBP" else None,
            "VSORRES": result,
            "VSORRESU": unit,
            "VSSTRESC": result,
            "VSSTRESN": float(result),
            "VSSTRESU": unit,
            "VSSTAT": None,
            "VSLOC": "EAR" if code == "TEMP" else None,
            "VSLOBXFL": "Y",
            "VISITNUM": 1.0,
            "VSDTC": "2024-02-29",
        }
        for subject in ("S1-001", "S1-002")
        for number, (code, (name, result, unit)) in enumerate(TESTS.items(), 1)
    ]
    return pl.DataFrame(rows, schema_overrides={"VSSTAT": pl.String})


def planted(data, row, **values):
    """Rows count from 1."""
    here = pl.int_range(1, pl.len() + 1) == row
    return data.with_columns(pl.when(here).then(pl.lit(v)).otherwise(pl.col(n)).alias(n) for n, v in values.items())


def dataset_json(name, data):
    columns = [
        {"itemOID": f"IT.{n}", "name": n, "label": n, "dataType": "float" if kind == pl.Float64 else "string"}
        for n, kind in data.schema.items()
    ]
    return {"datasetJSONVersion": "1.1.0", "name": name, "records": data.height, "columns": columns}


def save(path, data, name=None, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    name, form = name or path.stem.upper(), path.suffix[1:]
    about = dataset_json(name, data)
    lines = "\n".join(map(json.dumps, [about, *data.rows()])).encode()
    if form == "xpt":
        blanks = data.with_columns(pl.col(pl.String).fill_null(""))
        pyreadstat.write_xport(blanks, path, table_name=name, **{"file_format_version": 5} | options)
    elif form in ("csv", "parquet"):
        getattr(data, f"write_{form}")(path, **options)
    else:
        packed = gzip.compress(lines) if options else zlib.compress(lines)
        whole = json.dumps(about | {"rows": data.rows()}).encode()
        path.write_bytes({"json": whole, "ndjson": lines, "dsjc": packed}[form])
    return path


def checked(store, *arguments):
    return json.loads(store("check", *arguments, "--format", "json", status=(0, 1)).stdout)["findings"]


def cells(findings, *rules):
    own = (one for one in findings if not rules or one["rule"] in rules)
    return {(one["rule"], one["dataset"], row, one["variable"]) for one in own for row in one["rows"] or [None]}
