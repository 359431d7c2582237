"""Run sheets and curves, as people save them."""
