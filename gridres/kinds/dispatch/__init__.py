"""Studies with a [dispatch]: generation, and perhaps gas, on a pandapower network."""
