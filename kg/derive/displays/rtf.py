"""A document as RTF. Titles and footnotes are in each page's header and footer, so Word may break pages anywhere."""

import struct
from collections.abc import Iterator

from kg.derive.displays.model import PAGE_NUMBER, Display, Document, Line, Table
from kg.derive.displays.pdf import figure_png

_INCH, _MARGIN = 1440, 1440
_PAGES = r"Page {\field{\*\fldinst PAGE}{\fldrslt 1}} of {\field{\*\fldinst NUMPAGES}{\fldrslt 1}}"
_SPECIAL = {"\\": r"\\", "{": r"\{", "}": r"\}", "\n": r"\line ", "\t": r"\tab ", PAGE_NUMBER: _PAGES}
_RULE = r"\brdrs\brdrw10"


def _escaped(text: str) -> str:
    def own(character: str) -> str:
        if character in _SPECIAL or " " <= character <= "~":
            return _SPECIAL.get(character, character)
        units = character.encode("utf-16-le", "replace")
        return "".join(rf"\u{unit}?" for (unit,) in struct.iter_unpack("<h", units)) if character > "~" else ""

    return "".join(map(own, text))


def _paragraph(text: str, style: str = r"\ql") -> str:
    return rf"\pard\plain\f0\fs18{style} {_escaped(text)}\par"


def rtf_bytes(document: Document) -> bytes:
    width, height = (round(side * _INCH) for side in document.size)
    turned = width > height
    parts = [
        r"{\rtf1\ansi\ansicpg1252\uc1\deff0{\fonttbl{\f0\froman Times New Roman;}}",
        rf"{{\info{{\title {_escaped(document.title)}}}}}",
        rf"\paperw{width}\paperh{height}"
        + "".join(rf"\marg{side}{_MARGIN}" for side in "lrtb")
        + r"\landscape" * turned,
    ]
    for number, display in enumerate(document.displays):
        parts.append(
            r"\sect" * bool(number)
            + rf"\sectd\pgwsxn{width}\pghsxn{height}\headery900\footery720"
            + r"\lndscpsxn" * turned
        )
        parts += _display(display, width - 2 * _MARGIN)
    return "\n".join([*parts, "}"]).encode("ascii")


def _display(display: Display, width: int) -> Iterator[str]:
    yield r"{\header"
    yield from (_paragraph(text, r"\qr" if text == PAGE_NUMBER else r"\ql") for text in display.header)
    yield from (_paragraph(text, r"\qc\b\fs20") for text in display.titles)
    yield _paragraph("") + r"}{\footer"
    yield from (_paragraph(text, r"\ql\fs16") for text in (*display.notes, *display.footer))
    yield "}"
    for table in display.tables:
        yield from _table(table, width)
        yield _paragraph("", r"\fs4")
    for svg in display.figures:
        image = figure_png(svg)
        across, down = struct.unpack(">II", image[16:24])
        own = min(width, 8 * _INCH)
        size = rf"\picw{across}\pich{down}\picwgoal{own}\pichgoal{own * down // across}"
        yield rf"\pard\plain\qc{{\pict\pngblip{size}" + "\n" + image.hex("\n", 64) + r"}\par"


def _table(table: Table, width: int) -> Iterator[str]:
    edges = [round(width * sum(table.widths[: number + 1])) for number in range(len(table.heads))]

    def row(texts: list[str], start: str, cell: str, style: str, indent: int = 0) -> str:
        frame = rf"\trowd\trgaph60\trkeep{start}" + "".join(rf"{cell}\cellx{edge}" for edge in edges)
        sides = [rf"\ql\li{indent}", *[r"\ql" if table.is_listing else r"\qc"] * (len(texts) - 1)]
        own = (
            rf"\pard\plain\intbl\f0\fs18{side}{style} {_escaped(text)}\cell"
            for side, text in zip(sides, texts, strict=True)
        )
        return frame + "".join(own) + r"\row"

    for position, (heading, lines) in enumerate(table.runs()):
        yield from [_paragraph("", r"\pagebb\fs2")] * bool(position)
        yield row(table.heads, r"\trhdr", rf"\clvertalb\clbrdrt{_RULE}\clbrdrb{_RULE}", r"\b\sb40\sa40")
        yield from [row(table.texts(Line(heading)), r"\trhdr", "", r"\sb60")] if heading is not None else ()
        for line in lines:
            style = r"\sb120" * line.starts + r"\keepn" * (not line.entries)
            yield row(table.texts(line), "", rf"\clbrdrb{_RULE}" * (line is lines[-1]), style, 200 * line.depth)
