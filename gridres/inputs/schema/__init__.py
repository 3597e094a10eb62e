"""What a study file may hold: one pydantic model for each of its tables.

The docstrings of the models and of their keys are for users: docs/make_reference.py prints them.
"""
