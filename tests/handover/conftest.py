from functools import cache

import pytest

import forss
from tests.handover.designs import VARIED


@cache
def _calculated(name):
    design = forss.Design.model_validate(VARIED[name])
    return design, forss.calculate(design.model_copy(update={"simulation": None}), threads=1)


@pytest.fixture(params=VARIED)
def varied(request):
    """A design and its result."""
    return _calculated(request.param)
