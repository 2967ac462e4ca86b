"""A table of cells that knows where each one came from, and how its numbers are written."""

import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, NoReturn

from hubray.errors import InputError

Cell = str | float
"""Text without outer spaces ("" for an empty cell), or a number where the file has typed cells."""

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WRITTEN = {
    ".": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}([, '’]\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}([. '’]\d{3})+)(,\d+)?|,\d+)([eE][+-]?\d+)?"),
}
"""Numbers, by their decimal mark."""
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Line(NamedTuple):
    number: int
    """In the file, from 1."""
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]


@dataclass
class Grid:
    name: str
    """The sheet's name, or the file's without its extension."""
    origin: str
    """How messages name it."""
    lines: list[Line]
    """Without the blank ones."""
    delimiter: str | None = None
    """None where cells are typed."""

    def fail(self, line: Line | None, column: int | None, cause: str) -> NoReturn:
        place = "" if line is None else f", {'line' if self.delimiter else 'row'} {line.number}"
        raise InputError(f"{self.origin}{place}{'' if column is None else f', column {column + 1}'}: {cause}")

    def check_width(self, line: Line, header: Line, meaning: str = "") -> None:
        if len(line.cells) > len(header.cells):
            cause = "the row has more cells than the header"
            self.fail(line, len(line.cells) - 1, f"{cause}: {meaning}" if meaning else cause)

    def number(self, line: Line, column: int, what: str, signed: bool = False) -> float:
        cell = line.at(column)
        if cell == "":
            self.fail(line, column, f"the {what} is missing")
        value = self._parsed(line, column, cell.replace("\u2212", "-"), what) if isinstance(cell, str) else cell
        if not math.isfinite(value):
            self.fail(line, column, f"the {what} {cell} is not a finite number")
        if value < 0 and not signed:
            self.fail(line, column, f"the {what} {as_text(cell)} is negative")
        return value

    def _parsed(self, line: Line, column: int, text: str, what: str) -> float:
        if text.isascii() and text.isdigit():
            return float(text)
        mark = self._decimal_mark
        if mark != "," and _PLAIN.fullmatch(text) and (mark or self.delimiter != ";"):
            return float(text)
        if not is_numeric(text):
            self.fail(line, column, f"the {what} '{text:.40}' is not a number")
        if mark is None and _EITHER.fullmatch(text):
            digits = re.sub("[.,]", "", text)
            self.fail(
                line,
                column,
                f"'{text}' could be {digits} or {int(digits) / 1000:g}, and no other number in the table settles it. "
                "Write one number with more or fewer decimals, or drop the thousands separators",
            )
        if not _WRITTEN[mark or "."].fullmatch(text):
            self.fail(
                line, column, f"'{text}' does not use '{mark}' as its decimal mark, as the rest of the table does"
            )
        return float(re.sub(rf"[^\deE+\-{mark or '.'}]", "", text).replace(",", "."))

    @cached_property
    def _decimal_mark(self) -> str | None:
        """By the vote of the first cells that can be read in one way only."""
        votes: Counter[str] = Counter()
        for line in self.lines:
            for cell in line.cells:
                if isinstance(cell, str) and ("." in cell or "," in cell):
                    marks = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(cell)]
                    votes.update(marks if len(marks) == 1 else ())
            if votes.total() > 100:
                break
        return votes.most_common(1)[0][0] if votes else None


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(
        pattern.fullmatch(cell.replace("\u2212", "-")) for pattern in _WRITTEN.values()
    )


def as_text(cell: Cell) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def identity(cell: Cell) -> str:
    """What is the same for labels that differ only in case, in spacing, or as 7 and 7.0."""
    text = as_text(cell).casefold().replace("ı", "i").replace("i\u0307", "i")
    return re.sub(r"^0*(\d+)(?:[.,]0+)?$", r"\1", unicodedata.normalize("NFC", text))


def is_total(line: Line, column: int) -> bool:
    return identity(line.at(column)).rstrip(":") in ("total", "totals", "sum", "grand total", "all")


def words(cell: Cell) -> list[str]:
    """Of a heading, without a unit in brackets."""
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", as_text(cell)))
    return re.findall(r"[^\W_]+", text.lower())
