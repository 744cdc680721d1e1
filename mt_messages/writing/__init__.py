"""Writes fields and messages, as FIN text or as JSON."""
