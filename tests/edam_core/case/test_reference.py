import pytest

from edam_core.schema import Table, amount, reference
from tools.reference.markdown import regenerated, tables_markdown


def test_a_table_becomes_a_section():
    columns = (reference("bus", "Where."), amount("mw", "|flow|.", default=0.0, maximum=9.0))
    assert tables_markdown([Table("flows", "Flows.", ("bus",), columns)]).split("\n") == [
        *("### `flows`", "", "Flows. One row per `bus`.", ""),
        "| Column | Values | If blank | Meaning |",
        "| --- | --- | --- | --- |",
        "| `bus` | bus id | required | Where. |",
        r"| `mw` | number, 0 to 9 | `0` | \|flow\|. |",
    ]


def test_only_the_marked_block_is_replaced():
    page = "Mine\n<!-- generated: a -->\nold\n<!-- end -->\nMine too\n"
    assert regenerated(page, {"a": "new"}) == page.replace("old", "\nnew\n")
    with pytest.raises(ValueError, match="no place for the block 'b'"):
        regenerated(page, {"b": "new"})
