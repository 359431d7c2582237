"""Logs in and out: decode, import, replay and export."""
