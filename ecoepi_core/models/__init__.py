"""The built-in models: the equations as their papers print them, and closed forms derived from those equations."""

from ecoepi_core.model import Model
from ecoepi_core.models import (
    constant_harvest,
    logistic_predator,
    proportional_harvest,
    recovery,
    treatment,
    two_predators,
)

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL
    for module in (proportional_harvest, constant_harvest, two_predators, logistic_predator, treatment, recovery)
}
