"""`python -m tests.helpers.platform.gates ...` is `edam ...` with a gate before each step's work.

Files in the folder `GATES` hold a step back or make it go wrong, and record each start.
"""

import os
import re
import signal
import time
from pathlib import Path
from pkgutil import resolve_name

from edam_core.messaging.protocol.subjects import token
from edam_core.messaging.protocol.work import Call, WorkOutput

# Stands for every run whose id `edam` made up.
ANY_NEW_RUN = "any new run"


class Gate:
    def __init__(self, folder, run, step):
        self._order = Path(folder, f"{token(run)}.{step}.order")
        self._starts = Path(folder, f"{token(run)}.{step}.starts")

    def order(self, what):
        """`hold`, `raise`, `die`, `refuse` or `pass`."""
        self._order.with_suffix(".new").write_text(what)
        self._order.with_suffix(".new").replace(self._order)
        return self

    def open(self):
        self.order("pass")

    def starts(self):
        """The process id of each child that began the step."""
        return (
            [int(pid) for pid in self._starts.read_text().split()] if self._starts.exists() else []
        )

    def go_through(self, progress):
        order = self._current()
        with self._starts.open("a") as file:
            file.write(f"{os.getpid()}\n")
        if order == "hold":
            progress("held", 0.0125)
        while order == "hold":
            time.sleep(0.02)
            order = self._current()
        return order

    def _current(self):
        return self._order.read_text() if self._order.exists() else "pass"


def gated(run, step, call, inputs, progress):
    run = ANY_NEW_RUN if re.match(r"\d{8}-\d{6}-", run) else run
    order = Gate(os.environ["GATES"], run, step).go_through(progress)
    if order == "raise":
        raise RuntimeError("the disk is on fire")
    if order == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if order == "refuse":
        return WorkOutput(error="these bids make no sense")
    return resolve_name(call.entry)(*call.arguments, inputs, progress)


if __name__ == "__main__":
    from edam.cli.main import main
    from edam.platform import serve

    real = serve.call_for
    entry = "tests.helpers.platform.gates:gated"
    serve.call_for = lambda state, step: Call(entry, (state.run, step, real(state, step)))
    main()
