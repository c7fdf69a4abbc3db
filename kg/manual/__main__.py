from pathlib import Path

from kg.manual.pages import pages

for page, text in pages().items():
    Path(page).write_text(text, "utf-8", newline="\n")
