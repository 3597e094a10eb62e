"""Each type of hazard: its keys, and how it is built."""
