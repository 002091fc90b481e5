from edam.cli.options import ResultsPath


def audit(folder: ResultsPath) -> None:
    """Check a results folder against its case, and list each violation with its size."""
    from edam.cli.outcome import show_verdict
    from edam.runs import audited, read_run

    show_verdict(audited(read_run(folder)))
