"""Parameters at which to test a model: seeded, well conditioned, and in every regime that can be found.

Nothing here depends on a clock, or on a function such as `exp` whose last digit differs between machines.
"""
