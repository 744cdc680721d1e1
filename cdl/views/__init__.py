"""All that a user sees of a run, each thing built once as the commits stream by. It imports no rule."""
