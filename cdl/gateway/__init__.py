"""Between ISO 15022 and the core: a message becomes a command, and a fact becomes messages."""
