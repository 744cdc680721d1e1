"""Reads CSV, .xlsx and HTML tables, and writes CSV."""
