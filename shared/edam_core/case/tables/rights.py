"""Case tables for congestion revenue rights."""

from edam_core.schema import Table, amount, reference, text

CRRS = Table(
    "crrs",
    "Congestion revenue rights in force.",
    ("crr",),
    (
        text("crr", "Its id.", required=True),
        text("holder", "The account that holds it.", required=True),
        reference("node", "Where it injects.", "source"),
        reference("node", "Where it withdraws.", "sink"),
        amount("mw", "Its size.", required=True),
        text("hedge", "Its type.", default="obligation", choices=("obligation", "option")),
        text(
            "time_of_use", "When it holds.", default="all", choices=("all", "on_peak", "off_peak")
        ),
    ),
)

TABLES = (CRRS,)
