"""The permissions, documents and tables that follow from the platform's code."""

import json
import re
from pathlib import Path

from edam.platform.intake.channels import CHANNELS
from edam_core.messaging.settings import PlatformSettings
from tools.reference import asyncapi, permissions

# The scheduling coordinators of the compose file, as in `examples/upstream_client.py`.
_COMPOSE_COORDINATORS = ("north", "south")


def generated(root: Path) -> dict[Path, str]:
    operations, messages = root / "docs/operations.md", root / "docs/messages.md"
    return {
        root / "docs/asyncapi.json": json.dumps(asyncapi.document(), indent=1) + "\n",
        root / "helm/open-edam/files/permissions.json": json.dumps(permissions.roles(), indent=1)
        + "\n",
        root / "deploy/nats-users.conf": _compose_users(),
        operations: _with_rows(operations, "| variable |", _setting_rows()),
        messages: _with_rows(messages, "| subject, after", _request_rows()),
    }


def _compose_users() -> str:
    users = {name: json.dumps(allowed) for name, allowed in permissions.roles().items()}
    pattern = users.pop(permissions.SCHEDULING_COORDINATOR)
    users |= {name: re.sub(r"\{(id|user)\}", name, pattern) for name in _COMPOSE_COORDINATORS}
    lines = (
        f"  {{user: {name}, password: $PASSWORD_{name.upper()}, permissions: {allowed}}}\n"
        for name, allowed in users.items()
    )
    heading = "# Made by `make reference`.\n"
    return f"{heading}authorization {{ users: [\n{''.join(lines)}]}}\n"


def _setting_rows() -> list[str]:
    rows = []
    for name, field in PlatformSettings.model_fields.items():
        default = "" if field.is_required() or field.default is None else field.default
        shown = f"{default:,}" if isinstance(default, int) else default
        rows.append(f"| `EDAM_{name.upper()}` | {shown} | {field.description} |")
    return rows


def _request_rows() -> list[str]:
    return [
        f"| `{channel.subject('ID').split('.', 2)[2]}` | {channel.doc} "
        f"| {', '.join(f'`{name}`' for name in channel.request.model_fields)} "
        f"| `{channel.reply.__name__}` |"
        for channel in CHANNELS
    ]


def _with_rows(page: Path, heading: str, rows: list[str]) -> str:
    """The page with new rows in the table whose first line starts with `heading`."""
    table = re.compile(rf"^({re.escape(heading)}.*\n\|[-|]+\n)(\|.*\n)*", re.MULTILINE)
    text = page.read_text(encoding="utf-8")
    return table.sub(lambda found: found[1] + "".join(f"{row}\n" for row in rows), text)
