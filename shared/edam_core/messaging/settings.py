"""How a process reaches the platform and how patient it is, from `EDAM_*` variables."""

import sys
from typing import Annotated, Literal
from urllib.parse import unquote, urlsplit

from pydantic import Field, FilePath, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1)]
MIB = 2**20


class PlatformSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="EDAM_",
        env_ignore_empty=True,
        frozen=True,
        hide_input_in_errors=True,
        use_attribute_docstrings=True,
    )

    nats_url: SecretStr
    """One or more NATS servers, separated by commas; `--nats` replaces it."""
    nats_user: str | None = None
    """The NATS user. It also names the reply inbox, so set it with a credentials file too."""
    nats_password: SecretStr | None = None
    """That user's password."""
    nats_token: SecretStr | None = None
    """A token, in place of a password."""
    nats_credentials: FilePath | None = None
    """A NATS `.creds` file, in place of a password."""
    tls_ca: FilePath | None = None
    """The authority that signed the server's certificate. Setting it requires TLS."""
    tls_certificate: FilePath | None = None
    """This client's certificate, where the server asks for one."""
    tls_key: FilePath | None = None
    """That certificate's key."""

    stream_replicas: Annotated[int, Field(ge=1, le=5)] = 1
    """Copies of each stream and bucket. The coordinator applies it when it starts."""
    retention_days: Seconds = 90
    """How long runs, days, events and dead letters are kept. The coordinator applies it."""
    ack_wait_seconds: Seconds = 30
    """A job goes to another worker after this long without a sign of life."""
    max_attempts: Count = 6
    """Deliveries of a message before it becomes a dead letter."""
    retry_seconds: Seconds = 2
    """Wait before the first retry; it doubles with each."""
    overrun_seconds: Seconds = 900
    """A step's process is ended after twice the pass time limit plus this."""
    grace_seconds: Annotated[float, Field(ge=0)] = 20
    """After SIGTERM, time to finish a job before it is handed back."""
    request_seconds: Seconds = 5
    """Wait for one answer from the broker."""
    patience_seconds: Seconds = 30
    """How long a request or transfer is tried again while the platform does not answer."""

    max_message_bytes: Annotated[int, Field(ge=4096, le=MIB // 2)] = MIB // 2
    """Largest request."""
    max_case_bytes: Count = 512 * MIB
    """Largest uploaded case or table, as stored."""
    max_table_rows: Count = 20_000_000
    """Most rows in one table of a case."""
    max_intervals: Count = 2_000
    """Most intervals in a case."""

    http_host: str = "127.0.0.1"
    """The address for `/metrics`, `/healthz` and `/readyz`."""
    http_port: Annotated[int, Field(ge=0, le=65535)] | None = None
    """Their port; 0 picks a free one and logs it. Unset: they are not served."""
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    """Least level that is logged."""

    @classmethod
    def private(cls, url: str) -> "PlatformSettings":
        """For a broker of one's own. The environment, which describes another, is not read."""
        return cls.model_construct(
            nats_url=SecretStr(url),
            max_attempts=2,
            retry_seconds=0.1,
            grace_seconds=0,
            # With no other worker to hand a job to, a laptop's sleep must not count as a death.
            ack_wait_seconds=7 * 86_400,
            # What runs with `--local` runs here too.
            max_case_bytes=sys.maxsize,
            max_table_rows=sys.maxsize,
            max_intervals=sys.maxsize,
        )

    @field_validator("nats_url")
    @classmethod
    def _is_address(cls, url: SecretStr) -> SecretStr:
        try:
            parts = [urlsplit(server) for server in _servers(url)]
            valid = all(p.scheme in ("nats", "tls") and p.hostname and p.port != 0 for p in parts)
        except ValueError:
            valid = False
        if not valid:
            raise ValueError("write each server as nats://HOST:PORT or tls://HOST:PORT")
        return url

    @property
    def servers(self) -> list[str]:
        """The addresses, without any user or password."""
        parts = map(urlsplit, _servers(self.nats_url))
        return [f"{part.scheme}://{part.netloc.rpartition('@')[2]}" for part in parts]

    @property
    def login(self) -> tuple[str | None, str | None, str | None]:
        """User, password and token. Those in the address come first."""
        address = urlsplit(_servers(self.nats_url)[0])
        if address.password:
            return unquote(address.username or ""), unquote(address.password), None
        if address.username:
            return self.nats_user, None, unquote(address.username)
        return self.nats_user, _revealed(self.nats_password), _revealed(self.nats_token)

    @property
    def secrets(self) -> list[str]:
        given = (*self.login[1:], _revealed(self.nats_password), _revealed(self.nats_token))
        return [secret for secret in given if secret]


def _servers(url: SecretStr) -> list[str]:
    servers = (server.strip() for server in url.get_secret_value().split(","))
    return [server if "://" in server else f"nats://{server}" for server in servers]


def _revealed(secret: SecretStr | None) -> str | None:
    return secret.get_secret_value() if secret else None
