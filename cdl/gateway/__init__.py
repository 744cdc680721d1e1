"""Between messages and the ledger: an instruction becomes a command, and an advice a message."""
