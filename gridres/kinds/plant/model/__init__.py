"""A plant as a graph of dependencies, under shocks and repair (after Sartori da Silva 2022)."""
