"""From the inputs of a network study to the arrays that are simulated."""
