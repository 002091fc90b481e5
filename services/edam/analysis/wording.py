"""Figures and lists as a reader sees them."""

from collections.abc import Iterable
from decimal import Decimal

_NAMED = 3
_ACRONYMS = ("iru", "ird", "rcu", "rcd", "fru", "frd", "ccu", "ccd", "ghg", "crr", "rse")


def cell(value: object) -> str:
    if isinstance(value, float | Decimal):
        return f"{value:z,.2f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else str(value)


def dollars(amount: float | Decimal, decimals: int = 2) -> str:
    sign = "-" if round(float(amount), decimals) < 0 else ""
    return f"{sign}${abs(amount):,.{decimals}f}"


def round_dollars(amount: float) -> str:
    return f"{dollars(amount / 1e6)}M" if abs(amount) >= 1e6 else dollars(amount, 0)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('s') else 's'}"


def listed(names: Iterable[str]) -> str:
    """`a, b and c`, or `a, b, c and 4 more`."""
    words = list(names)
    if len(words) > _NAMED + 1:
        words = [*words[:_NAMED], f"{len(words) - _NAMED:,} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def product_name(product: str) -> str:
    return product.upper() if product in _ACRONYMS else product.replace("_", " ").capitalize()
