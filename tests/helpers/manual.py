"""Follow a page of the manual as a reader would.

Each `sh` block is run. Every line of an `output` block must be in what the block before it printed,
spacing aside. Other blocks are only for reading.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def follow(page, folder, seconds=900):
    """Run the page's commands in the folder, and give what each block printed."""
    text, printed = (ROOT / page).read_text(encoding="utf-8"), []
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE):
        if language == "sh":
            printed.append(_run(block, folder, seconds))
        elif language == "output":
            missing = set(_lines(block)) - set(_lines(printed[-1]))
            assert not missing, f"{page} shows {missing}, but the commands printed\n{printed[-1]}"
    assert printed, f"{page} has no commands"
    return printed


def _run(script, folder, seconds):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=folder,
        env={**os.environ, "PATH": path, "COLUMNS": "120"},
        capture_output=True,
        text=True,
        timeout=seconds,
    )
    assert done.returncode == 0, f"{script}\n{done.stdout}{done.stderr}"
    return done.stdout


def _lines(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]
