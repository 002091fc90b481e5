from tests.helpers.clearing import clear
from tests.helpers.designs import corridor


def test_tables_of_other_designs_are_named_as_unused():
    notes = clear(corridor()).result.summary.notes

    unused = ("corrective_contingencies", "corrective_limits", "corrective_bids")
    assert set(notes) == {f"The edam design does not use {table}" for table in unused}
