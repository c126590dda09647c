"""The mathematics of small ODE models. It reads no file and prints nothing."""
