"""Outside tools. A test skips where its tool is missing, except in CI, which must have them all."""

import importlib
import os
import shutil
import subprocess
import sysconfig

import pytest


def _missing(what):
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed")


def program(name):
    return (
        shutil.which(name, path=sysconfig.get_path("scripts"))
        or shutil.which(name)
        or _missing(name)
    )


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return _missing(name)


def check(name, *arguments):
    done = subprocess.run([program(name), *arguments], capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stdout + done.stderr
