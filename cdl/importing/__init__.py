"""A firm's own blotters and messages, turned into a scenario that runs as it is."""
