"""What the laws share: the models, and inputs for them."""

import pytest
from hypothesis import strategies as st

from ecoepi.strategies import parameter_sets, planted_equilibria
from ecoepi_core.models import MODELS

every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def any_parameters(model, decades=3):
    """Some drawn freely, and some built to have a chosen equilibrium, since free draws seldom meet the rare ones."""
    built = planted_equilibria(model, decades=decades).map(lambda planted: planted.params)
    return st.one_of(built, parameter_sets(model, decades=decades))
