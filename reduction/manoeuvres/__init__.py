"""Turning circles, zig-zags and crash stops, from the logged track."""
