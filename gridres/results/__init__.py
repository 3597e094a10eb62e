"""Statistics of a case, and their storage."""
