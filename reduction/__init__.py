"""Samples to runs, runs to sets, sets to corrected results."""
