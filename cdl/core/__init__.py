"""The rules of the link. They read the ledger and post to it; there is no clock and no I/O here."""
