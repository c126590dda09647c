import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoepi.strategies import parameter_sets
from ecoepi_core import equilibria as solving
from ecoepi_core.model import System
from ecoepi_core.models import MODELS


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@given(data=st.data())
def test_a_prepared_model_has_the_equilibria_that_a_fresh_one_has(model, data):
    """Small whole numbers are special cases more often than not; the other draws have every state alive."""
    small = st.fixed_dictionaries(dict.fromkeys(model.parameters, st.integers(1, 3)))
    params = data.draw(small | parameter_sets(model, living=model.states))
    for _ in range(solving.PREPARE_AFTER + 1):
        if solving._PREPARED.get(model, {}).get((), (0,))[0] <= solving.PREPARE_AFTER:
            solving.equilibria(model, dict.fromkeys(model.parameters, 1))
    assert solving._PREPARED[model][()][1] is not None
    fresh = System(model.states, model.parameters, model.rates)
    found, expected = (solving.equilibria(system, params) for system in (model, fresh))
    assert [(e.living, e.continuum) for e in found] == [(e.living, e.continuum) for e in expected]
    assert [e.floats for e in found] == [pytest.approx(e.floats, rel=1e-14) for e in expected]
