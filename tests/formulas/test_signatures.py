"""A formula's function can be read against its declaration."""

import inspect

import pytest

from xlvar.formulas.register import FORMULAS


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)
def test_each_argument_is_a_named_and_typed_parameter(formula):
    parameters = inspect.signature(formula.compute).parameters.values()
    assert len(parameters) == len(formula.parameters) + bool(formula.method_options)
    for parameter in parameters:
        assert parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        assert parameter.annotation is not parameter.empty
