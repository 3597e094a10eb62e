"""Generation, load shedding and gas, hour by hour, for any set of failed elements."""
