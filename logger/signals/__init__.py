"""From a raw signal to a quantity: gauges, counters and calibrations."""
