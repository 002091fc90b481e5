"""The names of subjects, streams and buckets."""

import re

ROOT = "edam.v1"
INBOX = "_INBOX"

COORDINATOR = "coordinator"
INTAKE = "intake"

QUEUES = "EDAM_QUEUES"
DAYS = "EDAM_DAYS"
EVENTS = "EDAM_EVENTS"
DEAD_LETTERS = "EDAM_DEAD_LETTERS"
RUNS = "edam_runs"
INDICATORS = "edam_indicators"
INPUTS = "edam_inputs"


def token(name: str) -> str:
    """An id as one token of a subject or key. Different ids never give the same token."""
    return re.sub(r"[^A-Za-z0-9_-]", lambda found: "=" + found[0].encode().hex("=").upper(), name)


def name_of(spelt: str) -> str:
    """The id that a token stands for. Only the spelling that `token` gives is accepted."""
    raw = re.sub(rb"=([0-9A-F]{2})", lambda found: bytes([int(found[1], 16)]), spelt.encode())
    name = raw.decode(errors="replace")
    if token(name) != spelt:
        raise ValueError(f"{spelt!r} is not an id spelt as a subject token")
    return name


def inbox(user: str) -> str:
    """Where a user's replies arrive. Each has its own, so that none can read another's."""
    return f"{INBOX}.{token(user)}"


def queue(service: str, sender: str) -> str:
    """The sender is in the subject, where the broker's permissions vouch for it."""
    return f"{ROOT}.queues.{service}.{sender}"


def results_bucket(service: str) -> str:
    return f"edam_results_{service}"


def dead_letter(service: str) -> str:
    return f"{ROOT}.dead.{service}"


def journal(day_token: str, *entry: str) -> str:
    return ".".join((ROOT, "journal", day_token, *entry))


def run_events(run_token: str) -> str:
    return f"{ROOT}.events.runs.{run_token}"


def day_events(day_token: str) -> str:
    return f"{ROOT}.events.days.{day_token}"


def progress(run_token: str) -> str:
    return f"{ROOT}.progress.{run_token}"
