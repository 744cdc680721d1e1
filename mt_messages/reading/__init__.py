"""Splits a file into messages, and gives each one with its fields and faults."""
