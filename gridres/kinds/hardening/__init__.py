"""Hardening studies: from options to a plan, and the evidence for it."""
