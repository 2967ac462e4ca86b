"""Adds runs to a campaign's folder.

A segment grows by being replaced whole, and a redone failure replaces its old row within that row's segment. No
file is ever merged or deleted, so at every instant runs/*.parquet holds each run once.
"""

import itertools
import uuid
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from hubray.errors import StoreError
from hubray.store import lock, segments
from hubray.store.files import replace_file, writing_to
from hubray.store.logs import append_logs
from hubray.store.manifest import MANIFEST, PLAN, Manifest, read_manifest
from hubray.store.schema import SCHEMA
from hubray.vocabulary import FAILURES

SEGMENT_ROWS = 400
SEGMENT_BYTES = 2**21
"""A segment is closed at either size, which bounds the cost of replacing it."""


class Writer:
    """Holds the folder's lock from construction until it is closed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.statuses: dict[str, str] = {}
        """Of the runs that were stored before, by id."""
        self.set_aside: list[str] = []
        """A message for each file that was moved out of runs/."""
        self._failed_in: dict[str, Path] = {}
        self._open_path, self._open_rows = self._new_segment()
        manifest = read_manifest(folder)
        with writing_to(folder):
            (folder / "runs").mkdir(parents=True, exist_ok=True)
            self._lock = lock.acquire(folder)
            try:
                self._take_stock(is_known=manifest is not None)
            except BaseException:
                self._lock.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.close()

    def describe(self, manifest: Manifest, run_ids: Iterable[str]) -> None:
        plan = "".join(f"{run_id}\n" for run_id in sorted(run_ids)).encode()
        with writing_to(self.folder):
            for path, content in ((self.folder / MANIFEST, manifest.encode()), (self.folder / PLAN, plan)):
                if not path.is_file() or path.read_bytes() != content:
                    replace_file(path, content, self.folder)

    def add(self, rows: list[dict[str, Any]], logs: dict[str, str]) -> None:
        """The rows are on disk when this returns."""
        by_segment = defaultdict(list)
        for row in rows:
            by_segment[self._failed_in.pop(row["run_id"], None)].append(row)
        with writing_to(self.folder):
            for path, group in by_segment.items():
                if path is None:
                    self._append(group)
                else:
                    self._redo(path, group)
            append_logs(self.folder, logs)

    def _append(self, rows: list[dict[str, Any]]) -> None:
        table = pa.concat_tables([self._open_rows, pa.Table.from_pylist(rows, SCHEMA)]).combine_chunks()
        replace_file(self._open_path, segments.encode(table), self.folder)
        self._open_rows = table
        if len(table) >= SEGMENT_ROWS or table.nbytes >= SEGMENT_BYTES:
            self._open_path, self._open_rows = self._new_segment()

    def _redo(self, path: Path, rows: list[dict[str, Any]]) -> None:
        old = segments.read(path)
        if isinstance(old, str):
            raise StoreError(f"{path} changed while the campaign ran: {old}. Run the same command again")
        redone = {row["run_id"] for row in rows}
        kept = old.filter(pa.array([run_id not in redone for run_id in old["run_id"].to_pylist()]))
        table = pa.concat_tables([kept.cast(SCHEMA), pa.Table.from_pylist(rows, SCHEMA)])
        replace_file(path, segments.encode(table), self.folder)

    def _new_segment(self) -> tuple[Path, pa.Table]:
        # Random names let two campaigns' files be copied into one folder.
        return self.folder / "runs" / f"{uuid.uuid4().hex[:16]}.parquet", SCHEMA.empty_table()

    def _take_stock(self, is_known: bool) -> None:
        strays = []
        for path, table in segments.scan(self.folder):
            if isinstance(table, str):
                strays.append((path, table))
                continue
            for run_id, status in zip(table["run_id"].to_pylist(), table["status"].to_pylist(), strict=True):
                if self.statuses.get(run_id, "error") in FAILURES:
                    self.statuses[run_id] = status
                if status in FAILURES:
                    self._failed_in[run_id] = path
        if strays and not (is_known or self.statuses or (self.folder / PLAN).exists()):
            raise StoreError(f"{self.folder / 'runs'} holds files, but no hubray campaign. Choose another --out")
        for path, cause in strays:
            aside = self.folder / "set-aside"
            aside.mkdir(exist_ok=True)
            names = itertools.chain([path.name], (f"{count}-{path.name}" for count in itertools.count(2)))
            target = path.rename(next(aside / name for name in names if not (aside / name).exists()))
            self.set_aside.append(f"{path} was set aside as {target}: {cause}. Any runs that it held are redone")
