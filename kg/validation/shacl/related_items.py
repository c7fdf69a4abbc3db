"""The part of the library that a built-in rule can compare some items with. The rest would only take time."""

import re
from collections.abc import Collection, Mapping

from kg.rdf.names import BASE

_ITEM = re.compile(rf"> <({re.escape(BASE)}(?:bc|sdtm|crf)/[^/>]+)")
_SHARED = re.compile(r'#(?:whereKey|topicKey|subsetName)> ".*"')


def with_neighbours(texts: Mapping[str, str], items: Collection[str]) -> dict[str, str]:
    """They, what they link to at any distance, and what shares a where clause, a topic or a subset's name with them."""
    shared = {key for item in items for key in _SHARED.findall(texts[item])}
    kept = dict.fromkeys(
        [*items, *(item for item, text in texts.items() if not shared.isdisjoint(_SHARED.findall(text)))]
    )
    for item in (waiting := list(items)):
        for linked in set(_ITEM.findall(texts[item])) & texts.keys():
            if linked not in waiting:
                kept[linked] = None
                waiting.append(linked)
    return {item: texts[item] for item in kept}
