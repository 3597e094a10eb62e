"""Block diagrams and fault trees: how long a supply lasts, and what a longer life costs."""
