"""The reserve that a wind park needs."""
