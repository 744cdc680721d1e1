"""Checks a message's envelope, sequences, field contents and network validated rules."""
