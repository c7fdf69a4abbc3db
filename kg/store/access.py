"""Users with their roles and tokens, and the groups that studies are restricted to."""

import getpass
import hashlib
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime

from kg.errors import Denied
from kg.rdf.names import segment
from kg.rdf.records import Record, date, flag, key, parts, text, texts

ROLES = READER, AUTHOR, APPROVER, ADMIN = "reader", "author", "approver", "admin"
"""Each may do all that those before it may."""


def new_token() -> str:
    return f"tkg_{secrets.token_urlsafe(32)}"


def token_digest(token: str) -> str:
    """A token is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(token.strip().encode("utf-8", "replace")).hexdigest()


@dataclass(frozen=True)
class Actor:
    """Who asks for a change, by the digest of their token, and why."""

    digest: str | None = None
    reason: str | None = None


@dataclass(kw_only=True)
class Token(Record):
    CLASSES = ("tkg:Token",)
    digest: str = key("tkg:tokenDigest")
    name: str = key("tkg:name")
    expires: str | None = date("tkg:expiryDate")

    @property
    def is_valid(self) -> bool:
        return not self.expires or datetime.now(UTC).date().isoformat() <= self.expires


@dataclass(kw_only=True)
class User(Record):
    """Users are disabled, never removed, so that a name in the audit trail means one person."""

    CLASSES = ("tkg:User",)
    name: str = key("tkg:name")
    role: str = key("tkg:userRole")
    full_name: str | None = text("skos:prefLabel")
    disabled: bool | None = flag("tkg:isDisabled")
    tokens: list[Token] = parts("tkg:token", Token)

    def step(self, position: int) -> str:
        return f"user/{segment(self.name)}"

    def may(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def require(self, role: str) -> None:
        if not self.may(role):
            raise Denied(f"{self.name} has the role {self.role}, and this needs {role}.")


@dataclass(kw_only=True)
class Group(Record):
    CLASSES = ("tkg:AccessGroup",)
    name: str = key("tkg:name")
    members: list[str] = texts("tkg:memberName")
    studies: list[str] = texts("tkg:restrictedStudy")

    def step(self, position: int) -> str:
        return f"group/{segment(self.name)}"


@dataclass(kw_only=True)
class Access(Record):
    CLASSES = ("tkg:Access",)
    users: list[User] = parts("tkg:user", User)
    groups: list[Group] = parts("tkg:accessGroup", Group)

    @property
    def restricted(self) -> frozenset[str]:
        """The studies that some group has, in lower case."""
        return frozenset(study.casefold() for group in self.groups for study in group.studies)

    def hidden_from(self, user: User | None) -> frozenset[str]:
        if user and user.may(ADMIN):
            return frozenset()
        own = (group for group in self.groups if user and user.name in group.members)
        return self.restricted - {study.casefold() for group in own for study in group.studies}

    def holder(self, digest: str | None) -> User | None:
        for user in (user for user in self.users if digest and not user.disabled):
            if any(secrets.compare_digest(token.digest, str(digest)) and token.is_valid for token in user.tokens):
                return user
        return None

    def acting(self, actor: Actor, role: str) -> User:
        """Until users are set up, whoever can write to the folder may do anything, under their login."""
        if not self.users:
            return User(name=login(), role=ADMIN)
        user = self.holder(actor.digest)
        if not user:
            wrong = "That token is unknown, revoked or expired."
            raise Denied(wrong if actor.digest else "This store has users. Give your token in KG_TOKEN, or --token.")
        user.require(role)
        return user


def login() -> str:
    """With a colon, which no user's name has."""
    try:
        return f"login:{getpass.getuser()}"
    except (OSError, KeyError, ImportError):
        return "login:unknown"
