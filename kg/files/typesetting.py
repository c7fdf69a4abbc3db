"""PDF through Typst. Content reaches a template as JSON, so no text is ever read as markup."""

import json
import re
from pathlib import Path
from typing import Any

from kg.errors import InputError
from kg.files.output import timestamp
from kg.notes import Notes

CREATOR = "TrialKG"
_BEYOND_OWN_FONTS = re.compile("[^\0-\u052f\u1e00-\u22ff]")


def typeset(template: Path, content: object, notes: Notes) -> tuple[bytes, Any]:
    """The PDF, and the compiler to ask about it. Typst's own fonts give the same pages on every machine."""
    import typst

    text = json.dumps(content, ensure_ascii=False)
    if foreign := _BEYOND_OWN_FONTS.search(text):
        cause = f"Characters such as {foreign[0]} need a font installed on this machine."
        notes.add("PDF", f"{cause} Check that they are displayed. On another machine the pages may break elsewhere.")
    compiler = typst.Compiler(template, ignore_system_fonts=not foreign, sys_inputs={"content": text})
    try:
        made = compiler.compile(format="pdf", timestamp=timestamp(), pdf_tags=False)
    except typst.TypstError as fault:
        raise InputError(f"the PDF cannot be made: {fault.message}") from fault
    assert isinstance(made, bytes)
    return made, compiler
