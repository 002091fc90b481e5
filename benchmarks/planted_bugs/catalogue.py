"""The bugs. Each file in `bugs` is a stage of the product, and each of its tables an edit."""

import sys
import tomllib
from dataclasses import dataclass
from importlib.machinery import PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path


@dataclass(frozen=True)
class Bug:
    """In `module`, the text `right` becomes `wrong`, which changes the result of `market`."""

    stage: str
    name: str
    market: str
    module: str
    right: str
    wrong: str

    @property
    def path(self):
        package, *inner = self.module.split(".")
        return Path(find_spec(package).origin).parent.joinpath(*inner).with_suffix(".py")

    def code(self):
        source = self.path.read_text(encoding="utf-8")
        if (count := source.count(self.right)) != 1:
            raise LookupError(f"{self.name}: {self.module} has {self.right!r} {count} times")
        return compile(source.replace(self.right, self.wrong), self.path, "exec")

    def plant(self):
        """Have this process import the edited module. Nothing is written."""
        if self.module in sys.modules:
            raise RuntimeError(f"{self.module} is imported already")
        sys.meta_path.insert(0, _Planter(self))


class _Planter(SourceFileLoader):
    def __init__(self, bug):
        super().__init__(bug.module, str(bug.path))
        self._code = bug.code()

    def find_spec(self, name, path, target=None):
        if name != self.name:
            return None
        spec = PathFinder.find_spec(name, path, target)
        spec.loader = self
        return spec

    def get_code(self, name):
        return self._code


BUGS = tuple(
    Bug(path.stem, name, **edit)
    for path in sorted(Path(__file__).with_name("bugs").glob("*.toml"))
    for name, edit in tomllib.loads(path.read_text(encoding="utf-8")).items()
)
