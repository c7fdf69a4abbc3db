"""A small sponsor's library, with an item of each kind, and a store with users."""

import json
from dataclasses import dataclass

from support.helpers import Store, concept, specialization, target, topic, write


def coded(name, codelist, value=None, **fields):
    assigned = {"assignedTerm": {"value": value}} if value else {}
    return {"name": name, "role": "Qualifier", "codelist": {"submissionValue": codelist}} | assigned | fields


def variable(name, **fields):
    return {"name": name, "label": f"Label of {name}", "dataType": "text", "core": "Req"} | fields


CONCEPT = concept("NEW_PAIN", shortName="Pain at rest")
SCALE = {"kind": "codelist", "id": "PAINSC", "name": "Pain scale"}
SCALE["terms"] = [{"value": "0", "decode": "None"}, {"value": "1", "decode": "Mild"}, {"value": "2", "decode": "Bad"}]
CODES = {"kind": "terms", "id": "VSTESTCD", "terms": [{"value": "PAIN", "decode": "Pain at Rest"}]}
NAMES = {"kind": "terms", "id": "VSTEST", "terms": ["Pain at Rest"]}
ADDED = {"kind": "variables", "id": "VS"}
ADDED["variables"] = [
    variable(
        "VSCUFF",
        core="Exp",
        length=12,
        role="Record Qualifier",
        codelist="NY",
        originType="Assigned",
        originSource="Sponsor",
    )
]
PAIN = specialization(
    "PAIN",
    topic("PAIN") | {"codelist": {"submissionValue": "VSTESTCD"}},
    coded("VSTEST", "VSTEST", "Pain at Rest"),
    coded("VSORRES", "PAINSC", vlmTarget=True),
    biomedicalConceptId="NEW_PAIN",
    shortName="Pain",
)
DOMAIN = {"kind": "domain", "id": "XP", "name": "Pain Diary", "class": "Findings", "structure": "One record per day"}
DOMAIN["keys"] = ["STUDYID", "USUBJID", "XPTESTCD"]
DOMAIN["variables"] = [
    *map(variable, ("STUDYID", "DOMAIN", "USUBJID")),
    variable("XPSEQ", dataType="integer"),
    variable("XPTESTCD", role="Topic"),
    variable("XPORRES", core="Exp"),
]
DIARY = specialization(
    "DIARY",
    topic("DIARY", "XPTESTCD"),
    target("XPORRES"),
    domain="XP",
    source="XP.XPTESTCD",
    biomedicalConceptId="NEW_PAIN",
)
TEMPLATE = {"kind": "template", "id": "worst", "for": "endpoint", "text": "Worst [Assessment] up to [Timeframe]"}
SELECTION = {"kind": "selection", "id": "PAINTA", "for": "therapeutic area", "required": ["PAIN"], "optional": ["TEMP"]}
LIBRARY = [CONCEPT, SCALE, CODES, NAMES, ADDED, PAIN, DOMAIN, DIARY, TEMPLATE, SELECTION]
ROLES = ("reader", "author", "approver", "admin")


def save(store, *items, name="items.yaml", more=(), status=0):
    return store("sponsor", "save", write(store.path.with_name(name), list(items)), "-m", "Why", *more, status=status)


def approved(store, *items):
    save(store, *items, more=("--based-on", "newest"))
    return store("sponsor", "approve", "--all", "-m", "Seen")


def shown(store, id):
    return json.loads(store("sponsor", "show", id, "--format", "json").stdout)


def events(store, *arguments):
    return json.loads(store("audit", *arguments, "--format", "json").stdout)["events"]


@dataclass
class Team:
    """A user of each role, named after it."""

    store: Store
    tokens: dict

    @classmethod
    def of(cls, store):
        team = cls(store, {"admin": store("user", "add", "admin", "--role", "admin").stdout.strip()})
        for role in ROLES[:3]:
            team.add(role, role)
        return team

    def add(self, name, role):
        self.tokens[name] = self("admin", "user", "add", name, "--role", role).stdout.strip()

    def __call__(self, user, *arguments, **keywords):
        return self.store(*arguments, "--token", self.tokens[user], **keywords)

    def headers(self, user):
        return {"Authorization": f"Bearer {self.tokens[user]}"} if user else {}
