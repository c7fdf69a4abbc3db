"""What is written for speed gives what the plain way gives."""

from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from kg.formats.definexml import odm

KINDS = ["Description", "CodeListRef", "Alias", "def:Origin", "def:ValueListRef"]


@given(st.lists(st.sampled_from(KINDS), max_size=12))
def test_arranging_is_a_stable_sort_that_takes_comments_along(kinds):
    parent, made = etree.Element(odm.tag("ItemDef")), []
    for kind in kinds:
        parent.append(comment := etree.Comment(kind))
        made.append((KINDS.index(kind), comment, etree.SubElement(parent, odm.tag(kind))))
    odm.arrange(parent)
    assert list(parent) == [node for _, *nodes in sorted(made, key=lambda one: one[0]) for node in nodes]
