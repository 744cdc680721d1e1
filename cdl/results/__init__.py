"""The views of a run, put into files and pages: tables, the report, `explain` and `compare`."""
