"""Three invented areas on a summer day in the West, kept as an ordinary case folder."""

from importlib.resources import as_file, files

from edam_core.case.model import Case
from edam_core.case.reading.files import read_case


def example_case() -> Case:
    with as_file(files(__package__) / "summer_day") as folder:
        return read_case(folder)
