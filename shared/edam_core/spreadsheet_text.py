"""Keeps text from being run as a formula when a spreadsheet opens a CSV file."""

import polars as pl

# Text that already starts with apostrophes gains one too, so that the step can be undone exactly.
_FORMULA = r"('*[=+\-@\t\r])"


def guard_formulas(text: pl.Expr) -> pl.Expr:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return text.str.replace(f"^{_FORMULA}", "'${1}")


def unguard_formulas(text: pl.Expr) -> pl.Expr:
    """Undo `guard_formulas`."""
    return text.str.replace(f"^'{_FORMULA}", "${1}")
