"""A network under past storms, beside the outages that were observed."""
