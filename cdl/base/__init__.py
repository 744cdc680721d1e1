"""Shared by all other packages: faults with file and line, money, reading and writing tables, and atomic writes."""
