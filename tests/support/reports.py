"""A validation report, read back."""

import json


def report(store, *arguments):
    return json.loads(store("validate", "--format", "json", "--fail-on", "never", *arguments).stdout)
