"""Run `guard.py FOLDER COMMAND...`: a command that lives only while standard input stays open.

The pipe closes however the parent ends, SIGKILL included. The command is then ended and its
folder removed.
"""

import os
import shutil
import subprocess
import sys
import threading


def main(folder: str, *command: str) -> None:
    try:
        with subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:

            def end_with_parent() -> None:
                os.read(0, 1)
                process.kill()

            threading.Thread(target=end_with_parent, daemon=True).start()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
