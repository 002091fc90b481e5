"""Energy bid curves, from the unlabelled points that the report lists for a resource and hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple


class Point(NamedTuple):
    """Its price holds up to the next point's MW."""

    mw: float
    price: float


@dataclass(frozen=True)
class Curve:
    points: tuple[Point, ...]

    @property
    def bottom(self) -> float:
        return self.points[0].mw

    @property
    def top(self) -> float:
        return self.points[-1].mw

    @property
    def first_price(self) -> float:
        return self.points[0].price

    @property
    def segments(self) -> list[tuple[float, float]]:
        """The `to_mw` and `price` of each. A curve of one output has one, of no width."""
        steps = [(end.mw, start.price) for start, end in pairwise(self.points) if end.mw > start.mw]
        return steps or [(self.top, self.first_price)]


def slope(points: Sequence[Point]) -> float:
    """The price at the most MW, less that at the least."""
    ordered = sorted(points, key=lambda point: point.mw)
    return ordered[-1].price - ordered[0].price


def supply_curves(points: Sequence[Point]) -> list[Curve]:
    """One curve if the points make one in any order. If not, the file's order parts them."""
    ordered = sorted(points)
    if all(low.price <= high.price for low, high in pairwise(ordered)):
        return [Curve(tuple(ordered))]
    pieces = [[points[0]]]
    for before, point in pairwise(points):
        if point.mw <= before.mw or point.price < before.price:
            pieces.append([])
        pieces[-1].append(point)
    return [Curve(tuple(piece)) for piece in pieces]


def supply_curve(points: Sequence[Point]) -> Curve:
    """One rising curve. Where several overlap, each MW is offered once, at its lowest price."""
    curves = supply_curves(points)
    edges = sorted({point.mw for point in points})
    if len(curves) == 1 or len(edges) == 1:
        return curves[0]
    steps = sorted((_price_up_to(high, curves), high - low) for low, high in pairwise(edges))
    prices, widths = zip(*steps, strict=True)
    starts = (round(mw, 6) for mw in accumulate(widths[:-1], initial=edges[0]))
    return Curve((*map(Point, starts, prices), Point(edges[-1], prices[-1])))


def demand_curve(points: Sequence[Point]) -> Curve:
    """As `supply_curve`, but falling."""
    return Curve(_negated(supply_curve(_negated(points)).points))


def _negated(points: Sequence[Point]) -> tuple[Point, ...]:
    return tuple(Point(mw, -price) for mw, price in points)


def _price_up_to(mw: float, curves: Sequence[Curve]) -> float:
    """A gap between curves takes the price of the next one up."""
    return min(
        (max(curve.bottom - mw, 0), curve.bottom >= mw, price)
        for curve in curves
        for to_mw, price in curve.segments
        if to_mw >= mw
    )[-1]
