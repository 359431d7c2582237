"""Dashboards for Grafana, made from the trial file."""
