"""The response of a network to a rate of line faults, the fit of that rate, and its scores."""
