"""The kinds of study, each in a folder of its own."""
