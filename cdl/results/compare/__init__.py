"""A run, held against what really happened or against another run."""
