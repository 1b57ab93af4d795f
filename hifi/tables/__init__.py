"""The one reader of users' tables. It lives here because a solver's material may be a table too."""

from hifi.tables.table import Table, read_table

__all__ = ["Table", "read_table"]
