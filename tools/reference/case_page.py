"""The generated parts of the case reference."""

from collections import defaultdict

from pydantic import Field

from edam_core.case.checks.rules.resources import COLUMN_KINDS
from edam_core.case.model import Header
from edam_core.case.parsing.entries import fields_of
from edam_core.case.settings import Settings
from edam_core.case.tables import CASE_TABLES
from tools.reference.markdown import fields_markdown, grid, regenerated, tables_markdown


def case_page(page: str) -> str:
    header = {
        key: field for key, field in fields_of(Header).items() if not key.startswith("settings.")
    }
    # Only a header in memory has a default version.
    header["format_version"] = Field(description=header["format_version"].description)
    columns = defaultdict(list)
    for name, kinds in COLUMN_KINDS.items():
        columns[kinds.name].append(f"`{name}`")
    kinds_table = [(kinds, ", ".join(names)) for kinds, names in columns.items()]
    blocks = {
        "header": fields_markdown(header),
        "kinds": grid(("Only for", "Columns of `resources`"), kinds_table),
        "settings": fields_markdown(fields_of(Settings)),
        "tables": tables_markdown(CASE_TABLES.values()),
    }
    return regenerated(page, blocks)
