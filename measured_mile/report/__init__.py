"""The trial report: one model of it in `blocks`, filled by `sections`, and a writer for each form."""
