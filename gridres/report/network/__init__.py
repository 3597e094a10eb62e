"""Maps and plots that any study of a network can show."""
