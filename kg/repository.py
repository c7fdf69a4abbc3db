"""The Python API, and the one way into a store for the commands and the server. docs/python.md has examples."""

import os
from pathlib import Path

from kg.errors import InputError
from kg.files.encodings import to_encoding
from kg.notes import Progress, no_progress
from kg.operations.arguments import PathLike
from kg.operations.deriving import Deriving
from kg.operations.exporting import Exporting
from kg.operations.generating import Generating
from kg.operations.loading import Loading
from kg.operations.querying import Querying
from kg.operations.safekeeping import Safekeeping
from kg.operations.searching import Searching
from kg.operations.sponsor import Sponsor
from kg.operations.studies import Studies
from kg.operations.users import Users
from kg.operations.validating import Validating
from kg.store.location import location_of, usual_store


class Repository(
    Loading, Searching, Querying, Validating, Generating, Deriving, Studies, Sponsor, Exporting, Safekeeping, Users
):
    """A store, with a method for each command: `kg define` is `define`, and `kg sponsor save` is `sponsor_save`.

    Get one from `kg.open`. The methods print nothing, and raise `kg.InputError` for bad input. Each call sees the
    store as it is at that moment.
    """


def open(
    store: PathLike | None = None,
    *,
    token: str | None = None,
    progress: Progress | None = None,
    encoding: str | None = None,
) -> Repository:
    """Opens a folder or a server's URL; with neither, KG_STORE or .kg. A new store is made by its first change.

    With a `token` you act as that user, and see only what they may see. Without one, changes use KG_TOKEN.
    `progress` is called with the step under way, how much of it is done, and its total, which is 0 if not known.
    `encoding` is that of the text and XPT files that you give it, such as cp1250.
    """
    from kg.store.access import READER, token_digest

    if token is not None and not token.strip():
        raise InputError("the token is empty")
    named = store or usual_store()
    location = location_of(named) if isinstance(named, str) else Path(named)
    if isinstance(location, Path):  # a notebook may change its folder between calls
        location = location.expanduser().absolute()
    acting = token or os.environ.get("KG_TOKEN")
    try:
        encoding = encoding and to_encoding(encoding)
    except ValueError as fault:
        raise InputError(str(fault)) from fault
    digest = token_digest(acting) if acting else None
    return Repository(location, digest, READER if token else None, progress or no_progress, encoding)
