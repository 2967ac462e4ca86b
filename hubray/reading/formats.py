"""Grids from delimited text, Excel workbooks and Parquet files, told apart by content."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from hubray.errors import InputError
from hubray.reading.grid import Cell, Grid, Line
from hubray.reading.text import decode, read_bytes, tidied
from hubray.vocabulary import MAX_NODES

_MOST_COLUMNS = MAX_NODES + 10
_MOST_ROWS = MAX_NODES**2 + MAX_NODES
_MOST_UNPACKED_BYTES = 2 * 10**9
_TOO_LARGE = f"more than a network of {MAX_NODES:,} nodes, the limit, can have"


def read_grids(path: Path) -> list[Grid]:
    """One for each sheet of a workbook, and one for any other file."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(path, data)
    if data.startswith(b"PAR1"):
        return [_parquet(path, data)]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or password-protected Excel file; save it as a plain .xlsx")
    return [_delimited(path, decode(path, data))]


def _lines(origin: str, rows: Iterable[tuple[int, list[Cell]]], may_be_wide: bool = False) -> list[Line]:
    lines = []
    for number, cells in rows:
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > _MOST_COLUMNS and not may_be_wide:
            raise InputError(f"{origin}, row {number}: {len(cells):,} columns are {_TOO_LARGE}")
        if cells:
            lines.append(Line(number, cells))
    return lines


def _delimited(path: Path, text: str) -> Grid:
    if text.count("\n") - text.count("\n\n") > _MOST_ROWS:
        raise InputError(f"{path}: its lines are {_TOO_LARGE}")
    if (count := re.match(r"\s*(\d{1,12})[ \t;,]*\n\s*[\d.+-]", text)) and int(count[1]) > MAX_NODES:
        raise InputError(f"{path}, line 1: the network has {int(count[1]):,} nodes; the limit is {MAX_NODES:,}")
    declared = re.match(r'"?sep=(.)"?\s*?\n', text, re.IGNORECASE)
    text = re.sub(r"(?m)^ *(#+ |#+[^\n,;\t]*$|//|```)[^\n]*", "", "\n" + text[declared.end() :] if declared else text)
    delimiter = declared[1] if declared else _guess_delimiter(text)
    if delimiter == " ":
        rows = enumerate((list[Cell](line.split()) for line in text.split("\n")), 1)
        return Grid(path.stem, str(path), _lines(str(path), rows, may_be_wide=count is not None), delimiter)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = _lines(str(path), ((reader.line_num, [_cell(cell) for cell in cells]) for cells in reader))
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}; is a quote left open?") from None
    return Grid(path.stem, str(path), lines, delimiter)


def _guess_delimiter(text: str) -> str:
    """The first that most lines have. A comma comes last, because it may be a decimal mark."""
    lines = [re.sub(r'"[^"]*"', "x", line[:2000]) for line in text.split("\n", 200)[:200] if line.strip()]
    lines = [line for line in lines if re.search(r"\d", line) and re.search(r"\S[\s;|,]+\S", line)] or lines
    for delimiter in ";\t|,":
        having = [line for line in lines if delimiter in line]
        if delimiter == ",":  # not if blanks part the numbers and the commas are inside them
            having = [line for line in having if not re.fullmatch(r"\s*(-?\d+(,\d+)?\s+)+-?\d+(,\d+)?\s*", line)]
        if len(having) > len(lines) / 2:
            return delimiter
    return " "


def _cell(value: object) -> Cell:
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return float(value)
    text = "" if value is None else str(value).strip()
    return text if text.isascii() else tidied(text).strip()


def _workbook(path: Path, data: bytes) -> list[Grid]:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MOST_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacked, it is {_TOO_LARGE}")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not know
            grids = []
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                origin = f"{path}, sheet '{sheet.title}'"
                rows = enumerate(([_cell(value) for value in row] for row in sheet.iter_rows(values_only=True)), 1)
                grids.append(Grid(sheet.title, origin, _lines(origin, rows)))
            return grids
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: it is truncated, damaged or no .xlsx workbook ({error})") from None


def _parquet(path: Path, data: bytes) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        if file.metadata.num_rows > _MOST_ROWS or file.metadata.num_columns > _MOST_COLUMNS:
            raise InputError(f"{path}: its rows or columns are {_TOO_LARGE}")
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: the Parquet file is truncated or damaged ({error})") from None
    # pandas stores a frame's index, which holds a matrix's row labels, as the last column.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(table.num_columns), key=lambda column: table.column_names[column] not in index)
    header = [_cell(re.sub(r"^__index_level_\d+__$", "", table.column_names[column])) for column in order]
    body = (
        [_cell(value) for value in row] for row in zip(*(table[column].to_pylist() for column in order), strict=True)
    )
    return Grid(path.stem, str(path), [Line(0, header), *_lines(str(path), enumerate(body, 1))])
