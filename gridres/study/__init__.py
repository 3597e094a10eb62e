"""Checking a study, running its cases, and their results."""
