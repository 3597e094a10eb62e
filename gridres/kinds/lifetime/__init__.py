"""Years of operation of a network."""
