"""Later trials against a baseline: what has changed, and whether hull or propeller is the cause."""
