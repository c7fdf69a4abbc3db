"""What is written for speed gives what the plain way gives."""

from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from kg.library.where import Clause, Condition, overlaps
from kg.spec import odm

TESTS = st.dictionaries(st.sampled_from("ABC"), st.sets(st.sampled_from("1234"), min_size=1), max_size=3)
KINDS = ["Description", "CodeListRef", "Alias", "def:Origin", "def:ValueListRef"]


@given(st.lists(TESTS, max_size=10))
def test_overlaps_are_those_of_trying_every_pair(tests):
    clauses = {
        str(number): Clause(tuple(Condition(name, "IN", tuple(values)) for name, values in own.items()))
        for number, own in enumerate(tests)
    }
    pairs = [sorted(pair) for pair in combinations(clauses, 2) if not clauses[pair[0]].separators(clauses[pair[1]])]
    assert sorted(map(sorted, overlaps(clauses))) == sorted(pairs)


@given(st.lists(st.sampled_from(KINDS), max_size=12))
def test_arranging_is_a_stable_sort_that_takes_comments_along(kinds):
    parent, made = etree.Element(odm.tag("ItemDef")), []
    for kind in kinds:
        parent.append(comment := etree.Comment(kind))
        made.append((KINDS.index(kind), comment, odm.add(parent, kind)))
    odm.arrange(parent)
    assert list(parent) == [node for _, *nodes in sorted(made, key=lambda one: one[0]) for node in nodes]
