import re
from pathlib import Path

from edam.settlement.catalog import CHARGES
from edam.settlement.ledger import ROUNDING, ROUNDING_RULE
from edam_core.products import IMBALANCE_RESERVES, MILEAGE, RELIABILITY_CAPACITY, SERVICES
from edam_core.results.settlement_tables import SETTLEMENT_TABLES

PAGE = (Path(__file__).parents[3] / "docs" / "settlement.md").read_text(encoding="utf-8")
PLACEHOLDERS = {
    "<service>": SERVICES,
    "<mileage>": MILEAGE.values(),
    "<reserve>": IMBALANCE_RESERVES,
    "<capacity>": RELIABILITY_CAPACITY,
}


def expanded(row):
    for placeholder, products in PLACEHOLDERS.items():
        if placeholder in row[0]:
            return [tuple(cell.replace(placeholder, p) for cell in row) for p in products]
    return [row]


def test_the_page_lists_every_charge_with_its_family_and_rule():
    section = PAGE.split("## Charges")[1].split("\n## ")[0].replace("`", "")
    _, *rows = re.findall(r"^\| (.+) \| (.+) \| (.+) \|$", section, re.MULTILINE)

    charges = [(charge.name, charge.family, charge.rule) for charge in CHARGES]
    listed = [each for row in rows for each in expanded(row)]
    assert sorted(listed) == sorted([*charges, (ROUNDING, "any", ROUNDING_RULE)])
    assert len({charge.name for charge in CHARGES}) == len(CHARGES)


def test_the_page_lists_every_table():
    assert [table.name for table in SETTLEMENT_TABLES if f"`{table.name}`" not in PAGE] == []
