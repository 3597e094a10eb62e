"""Whether a site's supply survives."""
