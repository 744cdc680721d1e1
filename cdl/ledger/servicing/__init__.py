"""The commands, facts and state of asset servicing."""
