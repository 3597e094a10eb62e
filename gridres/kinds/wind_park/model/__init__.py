"""A wind park whose failures are paid for from a reserve (Qin and Faber 2019)."""
