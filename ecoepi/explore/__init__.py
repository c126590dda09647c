"""A model at values that the user chooses: its equilibria, its solutions and its bifurcations."""
