"""Spreadsheets: CSV files and xlsx workbooks."""
