"""A statement's lines, held against the auditor's own amounts. Any other charge is refused."""

from collections import defaultdict

import numpy as np
import polars as pl

from edam.audit.arrays import group_sums, membership, of_group, ratio
from edam.audit.inputs import START, Axis, Horizon
from edam.audit.money.amounts import check_totals, dollars
from edam.audit.network.model import Network
from edam.audit.violation import Findings
from edam_core.arrays import Floats, Ints
from edam_core.results.settlement_tables import AREA_ACCOUNT

# A quantity is known to a watt-hour.
_DECIMALS = 6
# A pool is made of a few amounts that were rounded one by one.
_POOL_CENTS = 2
_BY_RESOURCE, _BY_AREA = ("charge", "resource", "account"), ("charge", "area")
_BY_PARTY = ("area", "account", "charge")


class Ledger:
    """Amounts are $ for the interval, positive for a charge. A party is an account in an area."""

    def __init__(
        self, findings: Findings, lines: pl.DataFrame, network: Network, horizon: Horizon
    ) -> None:
        self.findings, self.lines, self.hours = findings, lines, horizon.hours
        self._owners = network.fleet.table.select(
            "resource", "plant", "area", account="coordinator"
        )
        self.resources = Axis(self._owners["resource"], horizon)
        self.areas = Axis(network.areas.ids, horizon)
        self._resource_area = network.resource_area[:, None]
        self.parties = self._owners.select("area", "account").unique(maintain_order=True)
        numbered = self._owners.join(
            self.parties.with_row_index(), on=self.parties.columns, maintain_order="left"
        )
        self.party: Ints = numbered["index"].cast(pl.Int64).to_numpy()
        self.party_area: Ints = self.areas.positions(self.parties["area"])[:, None]
        self._by_charge = lines.partition_by("charge", as_dict=True)
        self._due = defaultdict[tuple[str, ...], dict[str, list[pl.DataFrame]]](dict)
        self._known = {"rounding"}

    def by_party(self, by_resource: Floats) -> Floats:
        return np.asarray(membership(self.party, self.parties.height) @ by_resource)

    def by_area(self, by_resource: Floats) -> Floats:
        return group_sums(by_resource, self._resource_area, len(self.areas))

    def of_own_area(self, by_party: Floats) -> Floats:
        """The total of each party's area."""
        return group_sums(by_party, self.party_area, len(self.areas))[self.party_area[:, 0]]

    def posted(self, axis: Axis, *charges: str) -> Floats:
        """These charges' lines, summed for each of the axis's ids."""
        found = [self._by_charge[name,] for name in charges if (name,) in self._by_charge]
        if not found:
            return np.zeros(axis.shape)
        sums = pl.concat(found).group_by(START, axis.ids.name).agg(pl.sum("amount"))
        return axis.series(sums, "amount")

    def cost(self, *charges: str) -> Floats:
        """What these charges paid out in each area."""
        return -self.posted(self.areas, *charges)

    def knows(self, *charges: str) -> None:
        """For charges that the caller checks in a way of its own."""
        self._known.update(charges)

    def sale(self, charge: str, mw: Floats, price: Floats | float) -> None:
        """Each resource is paid for these MW, or charged if they are negative."""
        owners = self._owners.select("resource", "account")
        self._expect(_BY_RESOURCE, charge, owners, -mw * price * self.hours)

    def to_areas(self, charge: str, amount: Floats, account: str = AREA_ACCOUNT) -> None:
        """`account` is the operator's, or the start of the name of one of an area's own."""
        self._expect(_BY_AREA, charge, self.areas.ids.to_frame(), amount)
        if (lines := self._by_charge.get((charge,))) is not None:
            own = account + pl.col("area") if account.endswith(":") else pl.lit(account)
            wrong = pl.col("account") != own
            self.findings.rows("line", "is on the wrong account", lines, _BY_PARTY, wrong)

    def to_parties(self, charge: str, amount: Floats) -> None:
        self._expect(_BY_PARTY, charge, self.parties, amount)

    def share(self, charge: str, pools: Floats, weights: Floats, group: Ints | None = None) -> None:
        """Each area's pool pro rata to the parties' weights; with none, to its own account.

        `group` gives, for each area, the one with which it pools both.
        """
        pools, party_group = self._pooled(pools, group)
        weights = significant(weights)
        whole = group_sums(weights, party_group, len(self.areas))
        self.to_parties(charge, weights * of_group(ratio(pools, whole), party_group))
        own = self.areas.ids.to_frame().with_columns(account=AREA_ACCOUNT + pl.col("area"))
        self._expect(_BY_PARTY, charge, own, pools * (whole == 0))

    def two_tiers(
        self,
        name: str,
        cost: Floats,
        bought: Floats,
        weights: tuple[Floats, Floats],
        group: Ints | None = None,
    ) -> None:
        """DAME 4.8: the first weights pay the average rate, up to the cost; the second the rest."""
        (pools, party_group), (causes, rest) = self._pooled(cost, group), weights
        caused = group_sums(significant(causes), party_group, len(self.areas))
        part = np.minimum(ratio(caused, significant(self._pooled(bought, group)[0])), 1)
        self.share(f"{name}_tier_1", pools * part, causes, group)
        self.share(f"{name}_tier_2", cost + self.cost(f"{name}_tier_1"), rest, group)

    def close(self) -> None:
        findings, lines = self.findings, self.lines
        for by, check, message, spare in (
            (_BY_RESOURCE, "charge", "is not what the results give", 0),
            (_BY_AREA, "charge", "is not what the results give", _POOL_CENTS),
            (_BY_PARTY, "allocation", "is not its share of the cost", _POOL_CENTS),
        ):
            charged = lines.filter(pl.col("charge").is_in(list(self._due[by])))
            columns = charged.select(START, *by, dollars("amount"))
            due = (rows.select(columns.columns) for each in self._due[by].values() for rows in each)
            expected = pl.concat([columns.clear(), *due])
            check_totals(
                findings, check, message, (START, *by), charged, expected, spare_cents=spare
            )
        unknown = (
            lines.filter(~pl.col("charge").is_in(list(self._known)))
            .group_by("charge", maintain_order=True)
            .agg(dollars("amount").abs().sum())
        )
        message = "is not a charge of this design"
        findings.rows("unknown_charge", message, unknown, ("charge",), pl.col("amount"), -1.0)
        self._check_owners()

    def _check_owners(self) -> None:
        plants = self._owners.drop_nulls("plant").with_columns(resource="plant").unique("resource")
        owners = pl.concat([self._owners, plants]).select("resource", "area", "account")
        stray = self.lines.drop_nulls("resource").join(owners, on=owners.columns, how="anti")
        message = "is not on its resource's account, in its area"
        self.findings.rows("line", message, stray, ("account", "charge", "resource"))

    def _pooled(self, by_area: Floats, group: Ints | None) -> tuple[Floats, Ints]:
        """The sums at each group's own area, and each party's group."""
        if group is None:
            return by_area, self.party_area
        return group_sums(by_area, group, len(self.areas)), group[self.party_area[:, 0]]

    def _expect(self, by: tuple[str, ...], charge: str, ids: pl.DataFrame, amount: Floats) -> None:
        self._known.add(charge)
        frames = self._due[by].setdefault(charge, [])
        row, interval = np.nonzero(amount)
        if len(row):
            starts = self.areas.horizon.starts[interval]
            frames.append(
                ids[row].with_columns(starts, charge=pl.lit(charge), amount=amount[row, interval])
            )


def significant(quantity: Floats) -> Floats:
    return np.maximum(quantity.round(_DECIMALS), 0)


def all_at(ledger: Ledger, area: str) -> Ints:
    """The group of a pool that all areas share, and that falls to this one if none can."""
    return np.full((len(ledger.areas), 1), ledger.areas.positions([area])[0])
