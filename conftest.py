"""Hypothesis profiles. `ci` is seeded and quick; HYPOTHESIS_PROFILE=thorough searches afresh and for longer."""

import os

from hypothesis import HealthCheck, settings

# No limit is in seconds, so a busy machine cannot fail a test.
UNTIMED = settings(deadline=None, suppress_health_check=[HealthCheck.too_slow], print_blob=True)
settings.register_profile("ci", UNTIMED, max_examples=30, derandomize=True, database=None)
settings.register_profile("thorough", UNTIMED, max_examples=500, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE") or "ci")
