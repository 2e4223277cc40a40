"""Spreadsheets: CSV files and xlsx workbooks. `forms` has one module for each kind of table."""

from loaders.tables.reading import read
from loaders.tables.writing import write_csv, write_xlsx

__all__ = ["read", "write_csv", "write_xlsx"]
