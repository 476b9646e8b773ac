"""Naive versions of each method, written for clarity alone: the oracles."""
