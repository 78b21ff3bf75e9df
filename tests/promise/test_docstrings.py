"""Every public function and class explains its parameters, and has an example that runs."""

import doctest
import inspect

import pytest

import forss
import forss.handover
import forss.pilot

PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in (forss, forss.pilot, forss.handover)
    for name in module.__all__
    if callable(value := getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_its_parameters_and_an_example_that_runs(name):
    value = PUBLIC[name]
    if inspect.isfunction(value):
        assert [each for each in inspect.signature(value).parameters if f" {each}:" not in value.__doc__] == []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(value, name):
        runner.run(example)
    assert (runner.tries > 0, runner.failures) == (True, 0)
