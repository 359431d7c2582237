"""The reduction while the trial is being sailed."""
