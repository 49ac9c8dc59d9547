"""Opening a table of the catalogue for writing."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from ssaflow.base.tsv import TsvWriter, writing_tsv
from ssaflow.results.catalogue import TABLES, Table

_OWN_COLUMNS = {column for table in TABLES if table.keyed for column in table.columns}


def key_column(key: str) -> str:
    """A key called like one of ssaflow's own columns gets a prefix, the same in every table."""
    return f"key_{key}" if key in _OWN_COLUMNS else key


def writing_table(folder: Path, table: Table, keys: Sequence[str] = ()) -> AbstractContextManager[TsvWriter]:
    return writing_tsv(folder / table.file, table.columns, {key: key_column(key) for key in keys if table.keyed})
