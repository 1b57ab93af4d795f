"""The store of runs: one SQLite file, to which each run is committed as it finishes.

It keeps SQLite's rollback journal. A write-ahead log is unsafe on a network file system, and leaves the
latest runs out of the file itself, which is what people copy.
"""

import json
import shutil
import sqlite3
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from math import inf
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hifi.curves import Curve
from hifi.errors import HeatoptError, log
from surrogate.files import check_format, damaged, replacing
from surrogate.runs.record import Prediction, Run

FORMAT = 3
_LATER_COLUMNS = "curves", "std", "provenance"
"""An earlier store may lack these, and gains them when it is first written to."""
_PROVENANCE = "folder", "readings", "places", "source"
_APPLICATION_ID = int.from_bytes(b"heat")
_PATIENCE = 10.0
"""Seconds to wait for another program's lock. A finished run waits for as long as it takes."""
_QUICK_RUN, _QUICK_STUDY = 0.5, 60.0
"""Seconds of solver time. Any commit survives a killed process, but only a synced one is safe from a power
cut. Syncing costs more than a quick run does, so it is skipped while all the runs are quick to make again."""

_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE runs (
    number INTEGER PRIMARY KEY, origin TEXT NOT NULL, fingerprint TEXT NOT NULL, fidelity TEXT,
    status TEXT NOT NULL, message TEXT NOT NULL, seconds REAL NOT NULL,
    inputs TEXT NOT NULL, outputs TEXT NOT NULL, warnings TEXT NOT NULL, predicted TEXT NOT NULL,
    curves TEXT, std TEXT, provenance TEXT
);
"""


T = TypeVar("T")
Row = Sequence[Any]
_INSERT = f"INSERT OR REPLACE INTO runs VALUES ({', '.join('?' * 14)})"
_NOTE = "INSERT OR REPLACE INTO notes VALUES (?, ?)"


class Store:
    """Runs, and a few named notes about their study. Without a path it lives in memory.

    Opening a file checks it and changes nothing; the first write does. Threads may share a store, and other
    processes may read it while it is written.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or Path(":memory:")
        self._turn = threading.Lock()
        self._synced: bool | None = None
        if path and not path.exists():
            with replacing(path) as draft, self._write_errors(), closing(sqlite3.connect(draft)) as new:
                new.executescript(_SCHEMA)
        with self._read_errors():
            self._database = self._open(path) if path else _connect(self.path)
        if path is None:
            self._database.executescript(_SCHEMA)
        try:
            self._check()
            timed = self._read("SELECT seconds FROM runs WHERE origin != 'table'")
        except HeatoptError:
            self._database.close()
            raise
        self._worth = sum(_worth_of(seconds) for (seconds,) in timed)

    def runs(self) -> list[Run]:
        rows = self._read("SELECT * FROM runs ORDER BY number")
        with self._read_errors():
            return [_run_from(*row) for row in rows]

    def add(self, run: Run) -> None:
        """Commit a run, in place of any that has its number."""
        with self._turn:
            self._worth += _worth_of(run.seconds)
            synced = run.seconds >= _QUICK_RUN or self._worth >= _QUICK_STUDY
        self._write({_INSERT: [_row_of(run)]}, synced=synced, patience=inf)

    def add_all(self, runs: Iterable[Run], notes: Mapping[str, Any] = {}) -> None:
        """Commit runs, and the notes that go with them, in one transaction: a kill leaves all or none."""
        self._write({_INSERT: list(map(_row_of, runs)), _NOTE: _rows_of_notes(notes)}, patience=inf)

    def remove(self, numbers: Iterable[int]) -> None:
        self._write({"DELETE FROM runs WHERE number = ?": [(int(number),) for number in numbers]})

    def replace_table_rows(self, rows: Iterable[Run]) -> None:
        """The user's table is the master copy of its rows, so an earlier import of it is dropped."""
        self._write({"DELETE FROM runs WHERE origin = ?": [("table",)], _INSERT: list(map(_row_of, rows))})

    def notes(self) -> dict[str, Any]:
        rows = self._read("SELECT * FROM notes")
        with self._read_errors():
            return {name: json.loads(value) for name, value in rows}

    def note(self, notes: Mapping[str, Any]) -> None:
        self._write({_NOTE: _rows_of_notes(notes)})

    def close(self) -> None:
        with self._turn:
            self._database.close()

    def _open(self, path: Path) -> sqlite3.Connection:
        database = _connect(path)
        try:
            self._when_free(lambda: database.execute("PRAGMA user_version").fetchall(), _PATIENCE)
        except BaseException as error:
            database.close()
            if _code_of(error) not in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
                raise
            return _recovered_copy(path)
        return database

    def _check(self) -> None:
        application, version, health = (
            self._read(f"PRAGMA {name}")[0][0]
            for name in ("application_id", "user_version", "quick_check(1)")
        )
        if application != _APPLICATION_ID:
            raise damaged(self.path, "it is not a store of runs")
        check_format(self.path, version, FORMAT)
        if health != "ok":
            raise damaged(self.path, " ".join(health.split()))

    def _read(self, query: str) -> list[Row]:
        """Fetched whole, because a job cannot commit while a query is open."""
        with self._read_errors():
            return self._when_free(lambda: self._database.execute(query).fetchall(), _PATIENCE)

    def _write(
        self, statements: Mapping[str, Sequence[Row]], *, synced: bool = True, patience: float | None = None
    ) -> None:
        """One transaction, which executes each statement for each of its rows."""

        def commit() -> None:
            if self._synced is None:  # a killed job of heatopt 0.1 leaves a write-ahead log
                self._database.execute("PRAGMA journal_mode = DELETE")
                if self._lacking() or self._database.execute("PRAGMA user_version").fetchall() != [(FORMAT,)]:
                    self._migrate()
            if synced != self._synced:
                self._database.execute(f"PRAGMA synchronous = {'FULL' if synced else 'OFF'}")
                self._synced = synced
            with self._database:
                for statement, rows in statements.items():
                    self._database.executemany(statement, rows)

        with self._write_errors():
            self._when_free(commit, patience or _PATIENCE)

    def _migrate(self) -> None:
        """In one transaction, so that a store is never left between two formats."""
        with self._database:
            self._database.execute("BEGIN IMMEDIATE")
            for name in self._lacking():
                self._database.execute(f"ALTER TABLE runs ADD COLUMN {name} TEXT")
            self._database.execute(f"PRAGMA user_version = {FORMAT}")

    def _lacking(self) -> list[str]:
        present = [row[1] for row in self._database.execute("PRAGMA table_info(runs)").fetchall()]
        return [name for name in _LATER_COLUMNS if name not in present]

    def _when_free(self, action: Callable[[], T], patience: float) -> T:
        """Try until no other program locks the file. SQLite's own wait is deaf to Ctrl-C, so it is short."""
        start, announced = time.monotonic(), False
        while True:
            try:
                with self._turn:
                    return action()
            except sqlite3.OperationalError as error:
                if _code_of(error) != sqlite3.SQLITE_BUSY:
                    raise
            waited = time.monotonic() - start
            if waited > patience:
                raise HeatoptError(f"{self.path} is in use by another program; close that, and try again")
            if waited > _PATIENCE / 4 and not announced:
                log.warning(f"Waiting for {self.path}, which is in use by another program.")
                announced = True
            time.sleep(0.001)

    @contextmanager
    def _write_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise HeatoptError(
                f"cannot write {self.path}: {error}; the runs stored so far are intact"
            ) from error

    @contextmanager
    def _read_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, ValueError, TypeError, AttributeError) as error:
            if isinstance(error, OSError) or _code_of(error) in (
                sqlite3.SQLITE_CANTOPEN,
                sqlite3.SQLITE_IOERR,
            ):
                raise HeatoptError(
                    f"cannot read {self.path} ({error}); check its permissions and its disk"
                ) from error
            raise damaged(self.path, error) from error


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=0.05, check_same_thread=False)


def _recovered_copy(path: Path) -> sqlite3.Connection:
    """What a killed job left in a read-only folder. SQLite must write in order to read that."""
    database = _connect(Path(":memory:"))
    with tempfile.TemporaryDirectory(prefix="heatopt-") as folder:
        for name in (path.name, f"{path.name}-journal", f"{path.name}-wal"):
            if path.with_name(name).exists():
                shutil.copyfile(path.with_name(name), Path(folder, name))
        with closing(_connect(Path(folder, path.name))) as copy:
            copy.backup(database)
    database.execute("PRAGMA query_only = ON")
    return database


def _code_of(error: BaseException) -> int:
    """SQLite's primary result code, which is the low byte of the extended one."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _worth_of(seconds: float) -> float:
    """A run that was not timed is a measurement, which no solver can make again."""
    return seconds or inf


def _rows_of_notes(notes: Mapping[str, Any]) -> list[Row]:
    return [(name, json.dumps(value)) for name, value in notes.items()]


def _row_of(run: Run) -> tuple[Any, ...]:
    message = run.message.encode(errors="replace").decode()
    documents: list[str | None] = [*map(json.dumps, (run.inputs, run.outputs, run.warnings, run.predicted))]
    provenance = {name: value for name in _PROVENANCE if (value := getattr(run, name))}
    documents += [_text_of(item) if item else None for item in (run.curves, run.std, provenance)]
    return run.number, run.origin, run.fingerprint, run.fidelity, run.status, message, run.seconds, *documents


def _run_from(*row: Any) -> Run:
    number, origin, fingerprint, fidelity, status, message, seconds, *documents = row
    inputs, outputs, warnings, predicted = map(json.loads, documents[:4])
    curves, std, provenance, *_ = (json.loads(text or "{}") for text in (*documents[4:], None, None, None))
    before = {name: Prediction(*values) for name, values in predicted.items()}
    return Run(
        inputs,
        outputs,
        status,
        message,
        tuple(warnings),
        seconds,
        number,
        origin,
        fidelity,
        fingerprint,
        before,
        {name: item and Curve(item[0], *np.array(item[1:], float)) for name, item in curves.items()},
        std=std,
        **{name: provenance[name] for name in _PROVENANCE if name in provenance},
    )


def _text_of(document: Mapping[str, Any]) -> str:
    return json.dumps(document, default=np.ndarray.tolist, separators=(",", ":"))
