"""Choosing what to harden: options, what they change, and the search for the best plan."""
