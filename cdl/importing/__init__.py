"""Turns a firm's own blotters and messages into a scenario that is ready to run."""
