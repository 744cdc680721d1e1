"""Generates random valid messages, and mutates them. `mt_messages.fuzzing` is the entry point."""
