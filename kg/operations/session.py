"""Which store is used, and by whom. This is the one place that decides what a caller may see."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FunctionType
from typing import TYPE_CHECKING, Self

from kg.files.encodings import decoding
from kg.notes import Notes, Progress, no_progress
from kg.operations.type_checks import type_checked
from kg.store.location import Location

if TYPE_CHECKING:
    from kg.store.access import Actor
    from kg.store.snapshot import Snapshot


class Session:
    """`digest` is that of the user's token. Every change checks it again, under the store's lock.

    With a `role`, reading needs that role too and shows only what the user may see. Without one the whole store is
    read, as whoever has its folder can do anyway.
    """

    def __init__(
        self,
        location: Location,
        digest: str | None = None,
        role: str | None = None,
        progress: Progress = no_progress,
        encoding: str | None = None,
    ) -> None:
        self.location, self.progress = location, progress
        self._digest, self._role, self._encoding = digest, role, encoding
        self._held = ExitStack()

    def __init_subclass__(cls) -> None:
        for name, method in list(vars(cls).items()):
            if isinstance(method, FunctionType) and not name.startswith("_"):
                setattr(cls, name, type_checked(method))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.location}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def changing_with(self, token: str | None) -> Self:
        """For the commands: changes are made as that token's user, but what is read stays the same."""
        from kg.store.access import token_digest

        return type(self)(
            self.location, token_digest(token) if token else None, self._role, self.progress, self._encoding
        )

    def in_role(self, role: str) -> Self:
        """The same store, which can be read only by a user of that role and shows only what they may see."""
        return type(self)(self.location, self._digest, role, self.progress, self._encoding)

    def close(self) -> None:
        """Lets go of the graphs that `graph` has given. Nothing else stays open between calls."""
        self._held.close()

    @contextmanager
    def _store(self) -> Iterator["Snapshot"]:
        """The store as it is now."""
        from kg.store.opening import open_store

        with open_store(self.location) as store:
            yield visible_to(store, self._digest, self._role) if self._role else store

    @contextmanager
    def _noting(self) -> Iterator[Notes]:
        """The notes of one operation. A guess at a file's encoding goes into them."""
        with decoding(self._encoding, notes := Notes()):
            yield notes

    def _require_admin(self, store: "Snapshot") -> None:
        """For what only an admin may read. A caller without a role has the folder itself."""
        from kg.store.access import ADMIN

        if self._role:
            store.access.acting(self._actor(None), ADMIN)

    def _actor(self, reason: str | None) -> "Actor":
        from kg.store.access import Actor

        return Actor(self._digest, (reason or "").strip() or None)


def visible_to(store: "Snapshot", digest: str | None, role: str) -> "Snapshot":
    """A reader with no token sees what is open to everyone."""
    from kg.store.access import READER, Actor

    if role == READER and not (digest and store.access.users):
        return store.seen_by(None)
    return store.seen_by(store.access.acting(Actor(digest), role))
