"""Clusters of samples within a distance."""
