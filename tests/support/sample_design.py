"""The example study, as a study file and as USDM, for tests to change."""

import json

import pandas

from support.helpers import ROOT, write

EXAMPLE = (ROOT / "seeds" / "example-study.yaml").read_text("utf-8")
STUDY = "EXAMPLE01"


def edited(*changes):
    text = EXAMPLE
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def load(store, folder, *changes):
    return store("load", write(folder / "study.yaml", edited(*changes)))


def exported(store, study=STUDY):
    return json.loads(store("study", "export", study).stdout)


def version_of(document):
    return document["study"]["versions"][0]


def design_of(document):
    return version_of(document)["studyDesigns"][0]


def named(members, name):
    return next(one for one in members if one["name"] == name)


def trial_design(store, folder, study=STUDY):
    store("study", "trial-design", study, "-o", folder / "td")
    return folder / "td"


def read_xpt(path, encoding="utf-8"):
    """With pandas, which shares no code with the writer. It takes blanks within short records for padding."""
    with pandas.read_sas(path, encoding=encoding, iterator=True) as reader:
        reader.nobs = -((reader.record_start - len(path.read_bytes().rstrip(b" "))) // reader.record_length)
        return reader.read()
