"""The keys that studies of a network share."""
