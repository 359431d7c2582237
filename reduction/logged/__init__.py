"""From a logged trial's samples and events to its runs."""
