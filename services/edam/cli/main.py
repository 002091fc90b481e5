"""The `edam` command. It exits with 0 when done, 1 if a run or audit failed, 2 on bad input.

It imports little until `main` has begun, since Ctrl-C before that would print a traceback.
"""

import io
import sys

from edam.cli.interruption import quiet_interruption
from edam_core.process import tune_process


def main(arguments: list[str] | None = None) -> None:
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with quiet_interruption():
            from edam.cli.app import app

            app(arguments, prog_name="edam")
    except Exception as error:
        sys.exit(_reported(error))


def _reported(error: Exception) -> int:
    """Show an expected error and give its exit code. Any other is a bug, and is raised."""
    from edam.analysis.report.saving import ReportError
    from edam.cli.terminal import complain, show_faults
    from edam_core.case.faults import InputError, summarised
    from edam_core.messaging.protocol.channels import RefusalError
    from edam_core.results.passes import PassError
    from edam_core.usage import UsageError

    if isinstance(error, InputError):
        show_faults(summarised(error.faults), len(error.faults))
        return 2
    if isinstance(error, RefusalError):
        for line in (*summarised(error.problem.faults), f"Refused: {error}"):
            complain(line)
        return 1 if error.problem.code == "internal" else 2
    if not isinstance(error, UsageError | PassError | ReportError | OSError):
        raise error
    complain(f"Error: {error}")
    return 2 if isinstance(error, UsageError) else 1
