"""Poles from a utility's own records."""
