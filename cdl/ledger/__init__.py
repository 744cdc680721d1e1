"""Commands, commits, and the state that applying them gives. It holds no rule."""
