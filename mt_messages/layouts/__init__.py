"""The standard and DTC's dialect as tables, and the code that loads them. `layout` explains the tables' notation."""
