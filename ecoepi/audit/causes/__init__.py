"""The search for one misprint behind several refuted claims. One module for each place that it can be in."""
