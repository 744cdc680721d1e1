"""Limits that all of a user's files share."""

YEARS = range(1970, 2101)
LONGEST_NAME = 200
