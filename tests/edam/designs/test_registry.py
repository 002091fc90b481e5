from pkgutil import resolve_name

import pytest

from edam.designs.registry import DESIGNS, EDAM, design_named
from edam_core.usage import UsageError


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_each_step_has_a_function_and_follows_its_inputs(design):
    names = [step.name for step in design.steps]
    assert len(set(names)) == len(names)
    for position, step in enumerate(design.steps):
        assert callable(resolve_name(step.entry))
        assert set(step.needs) <= set(step.inputs(names)) <= set(names[:position])


def test_passes_run_in_the_designs_order_on_what_else_is_run():
    ifm, settlement = EDAM.select(["settlement", "ifm"])
    assert (ifm.name, ifm.inputs(["ifm", "settlement"])) == ("ifm", ())
    assert settlement.inputs(["ifm", "settlement"]) == ("ifm",)


@pytest.mark.parametrize(
    ("passes", "message"),
    [(["imf"], "no pass 'imf'; choose from rse"), ([], "at least one"), (["ruc"], "without ifm")],
)
def test_a_wrong_choice_of_passes_is_explained(passes, message):
    with pytest.raises(UsageError, match=message):
        EDAM.select(passes)


def test_an_unknown_design_is_explained():
    with pytest.raises(UsageError, match="no design 'pjm'; choose from edam"):
        design_named("pjm")
