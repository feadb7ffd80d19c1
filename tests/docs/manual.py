"""The README and the pages under docs/, parsed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token
from support import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


@dataclass(frozen=True)
class Block:
    """An example. An indented one, or a fence that names no language, has the language ""."""

    place: str
    language: str
    text: str


@cache
def tokens(page: Path) -> list[Token]:
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page: Path) -> list[Block]:
    return [
        Block(f"{page.name}, line {token.map[0] + 1}", token.info, token.content)
        for token in tokens(page)
        if token.type in ("fence", "code_block")
    ]


def inline(page: Path, *types: str) -> list[Token]:
    return [part for token in tokens(page) for part in token.children or () if part.type in types]


def code_spans(page: Path) -> list[str]:
    return [span.content for span in inline(page, "code_inline")]


def table_rows(page: Path) -> Iterator[list[list[str]]]:
    """Yield each row of every table's body, as the code spans in each of its cells."""
    row = []
    for before, token in zip(tokens(page), tokens(page)[1:], strict=False):
        if before.type == "td_open":
            row.append([part.content for part in token.children if part.type == "code_inline"])
        elif token.type == "tr_close" and row:
            yield row
            row = []
