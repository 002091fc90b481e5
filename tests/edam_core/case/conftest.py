import pytest

from edam_core.case.checks.validation import validate
from edam_core.case.faults import InputError

SMALL_CASE = {
    "case.toml": "format_version = 1\ntrading_date = 2026-07-15\n",
    "buses.csv": "bus\nA\n007\n",
    "resources.csv": "resource,kind,node,max_mw\nG,generator,A,2000\nL,load,007,\n",
}


@pytest.fixture
def folder(tmp_path):
    """Writes a small case with some files added, replaced or, given None, left out."""

    def write(files=None):
        for name, content in {**SMALL_CASE, **(files or {})}.items():
            if content is not None:
                data = content if isinstance(content, bytes) else content.encode()
                (tmp_path / name).write_bytes(data)
        return tmp_path

    return write


@pytest.fixture
def faults():
    """The lines of the error that a call raises."""

    def of(call, *arguments):
        with pytest.raises(InputError) as raised:
            call(*arguments)
        return str(raised.value).split("\n")

    return of


@pytest.fixture
def refused(faults):
    """Asserts that a market has exactly one fault, at that place and with those words."""

    def check(market, place, words):
        (fault,) = faults(validate, market.case())
        table, row, column = place.split()
        assert fault.startswith(f"{table}, row {row}, column {column}: ")
        assert words in fault

    return check
