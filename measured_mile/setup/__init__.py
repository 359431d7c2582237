"""Wiring up a ship: `mile init` and `mile check`."""
