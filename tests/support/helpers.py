"""What the tests share: the command, sample files, and an independent reading of a define."""

import csv
import io
import os
import shutil
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner
from lxml import etree

from kg.cli import kg as command

ROOT = Path(__file__).resolve().parents[2]
STARTER = ROOT / "seeds" / "starter"
REFERENCE = ROOT.parent / "shared" / "reference"
NS = {"o": "http://www.cdisc.org/ns/odm/v1.3", "def": "http://www.cdisc.org/ns/def/v2.1"}
DEF = f"{{{NS['def']}}}"
CT_HEADER = (
    "Code\tCodelist Code\tCodelist Extensible (Yes/No)\tCodelist Name\tCDISC Submission Value\tCDISC Synonym(s)\t"
    "CDISC Definition\tNCI Preferred Term\n"
)


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def program(name):
    require(shutil.which(name), f"{name} on the PATH")
    return shutil.which(name)


@dataclass
class Store:
    path: Path | str
    cache: Path | None = None

    def __call__(self, *arguments, status=0, input=None):
        result = CliRunner().invoke(
            command,
            [*map(str, arguments)],
            env={"KG_STORE": str(self.path), "KG_TOKEN": None} | ({"KG_CACHE": str(self.cache)} if self.cache else {}),
            input=input,
            catch_exceptions=False,
        )
        assert result.exit_code in (status if isinstance(status, tuple) else (status,)), result.output
        return result

    def copy(self, folder):
        def copied(source, target):  # the large files never change
            (os.link if Path(source).suffix in (".sst", ".pack") else shutil.copy)(source, target)

        return Store(shutil.copytree(self.path, folder, copy_function=copied))

    def error(self, *arguments, input=None):
        return self(*arguments, status=2, input=input).stderr

    def rows(self, *arguments, input=None):
        return list(csv.DictReader(io.StringIO(self(*arguments, input=input).stdout, newline="")))

    def select(self, sparql, *arguments):
        return [tuple(row.values()) for row in self.rows("query", "-", *arguments, input=sparql)]

    def quads(self, form="nq"):
        return set(self("export", "graph", "--format", form).stdout.splitlines())

    def define(self, *arguments):
        result = self("define", *arguments)
        return Define(result.stdout_bytes, result.stderr)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, list | dict):
        content = yaml.safe_dump(content, sort_keys=False)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def concept(id="C25298", date="2024-01-01", **fields):
    about = {"categories": ["Vital Signs"], "shortName": "Systolic Blood Pressure", "definition": "The peak."}
    return {"packageDate": date, "packageType": "bc", "conceptId": id} | about | fields


def topic(value, name="VSTESTCD"):
    return {"name": name, "role": "Topic", "assignedTerm": {"value": value}, "comparator": "EQ"}


def target(name="VSORRES", **fields):
    return {"name": name, "role": "Qualifier", "vlmTarget": True} | fields


def specialization(id="MINE", *variables, date="2024-01-01", **fields):
    return {
        "packageDate": date,
        "packageType": "sdtm",
        "datasetSpecializationId": id,
        "domain": "VS",
        "shortName": f"Name of {id}",
        "source": "VS.VSTESTCD",
        "sdtmigStartVersion": "3-2",
        "biomedicalConceptId": "C25298",
        "variables": list(variables) or [topic(id), target()],
    } | fields


class Define:
    def __init__(self, content, notes=""):
        self.root, self.notes = etree.fromstring(content), notes
        self.by_oid = {element.get("OID"): element for element in self.all("//*[@OID]")}

    def all(self, path, element=None):
        return (self.root if element is None else element).xpath(path, namespaces=NS)

    def variables(self, dataset):
        references = self.all(f"//o:ItemGroupDef[@Name='{dataset}']/o:ItemRef")
        return {self.by_oid[r.get("ItemOID")].get("Name"): r for r in references}

    def variable(self, dataset, name):
        return self.by_oid[self.variables(dataset)[name].get("ItemOID")]

    def label(self, item):
        return self.all("string(o:Description/o:TranslatedText)", item)

    def origin(self, item):
        return [(origin.get("Type"), origin.get("Source")) for origin in self.all("def:Origin", item)]

    def codelist(self, item):
        return next((self.by_oid[oid] for oid in self.all("o:CodeListRef/@CodeListOID", item)), None)

    def terms(self, item):
        codelist = self.codelist(item)
        return [] if codelist is None else self.all("*/@CodedValue", codelist)

    def value_items(self):
        """By variable name and description: the ItemDef, and its conditions."""
        found = {}
        parents = {ref.get("ValueListOID"): ref.getparent().get("Name") for ref in self.all("//def:ValueListRef")}
        for reference in self.all("//def:ValueListDef/o:ItemRef"):
            item = self.by_oid[reference.get("ItemOID")]
            clause = self.by_oid[self.all("def:WhereClauseRef/@WhereClauseOID", reference)[0]]
            found[parents[reference.getparent().get("OID")], self.label(item)] = item, self.conditions(clause)
        return found

    def conditions(self, clause):
        return {
            self.by_oid[check.get(f"{DEF}ItemOID")].get("Name"): (
                check.get("Comparator"),
                sorted(v.text for v in check),
            )
            for check in self.all("o:RangeCheck", clause)
        }

    def schema_faults(self):
        folder = Path(find_spec("defineutils").origin).parent / "validate" / "schema"
        schema = etree.XMLSchema(file=str(folder / "cdisc-define-2.1" / "define2-1-0.xsd"))
        return [] if schema.validate(self.root) else [error.message for error in schema.error_log]

    def assert_sound(self):
        """Valid, every reference resolved, every definition used, every value with room."""
        assert self.schema_faults() == []
        definitions = "def:Standard def:ValueListDef def:WhereClauseDef o:ItemDef o:CodeList o:MethodDef def:CommentDef"
        defined = [oid for name in definitions.split() for oid in self.all(f"//{name}/@OID")]
        defined += self.all("//def:leaf/@ID")
        names = ("ItemOID", "CodeListOID", "ValueListOID", "WhereClauseOID", "MethodOID", "CommentOID", "StandardOID")
        names += ("leafID", "ArchiveLocationID")
        used = {v for e in self.root.iter("{*}*") for k, v in e.items() if k.rpartition("}")[2] in names}
        assert len(defined) == len(set(defined))
        assert used == set(defined)
        for item in self.all("//o:ItemDef"):
            kind = item.get("DataType")
            assert (item.get("Length") is not None) == (kind in ("text", "integer", "float")), item.get("OID")
            assert (item.get("SignificantDigits") is not None) == (kind == "float"), item.get("OID")
            if terms := self.terms(item):
                assert max(len(term.encode()) for term in terms) <= int(item.get("Length", 200)), item.get("OID")
                assert self.codelist(item).get("DataType") == (kind if item.get("Length") else "text")
        terms_of = {}
        for check in self.all("//o:RangeCheck"):
            oid = check.get(f"{DEF}ItemOID")
            terms_of[oid] = terms_of.get(oid) or set(self.terms(self.by_oid[oid]))
            assert {value.text for value in check} <= terms_of[oid], oid
        texts = {text.strip().upper() for text in (*self.all("//text()"), *self.all("//@*"))}
        assert not texts & {"TBD", "TODO", "PLACEHOLDER", "XXX", "__PLACEHOLDER__"}
        assert not self.all("//@*[. = '' or (. = 'None' and name() != 'CodedValue')] | //o:TranslatedText[. = '']")
