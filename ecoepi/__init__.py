"""Audit papers on small ODE models, explore the models, and grade implementations of them."""
