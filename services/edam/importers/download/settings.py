from pathlib import Path
from typing import Annotated

import pooch
from pydantic import Field, HttpUrl
from pydantic_settings import BaseSettings, SettingsConfigDict


class DownloadSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="EDAM_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    cache_dir: Path = Field(default_factory=lambda: Path(pooch.os_cache("open-edam")))
    github_url: HttpUrl = HttpUrl("https://raw.githubusercontent.com")
    """Serves `/OWNER/REPOSITORY/COMMIT/PATH`."""
    oasis_url: HttpUrl = HttpUrl("https://oasis.caiso.com/oasisapi")
    """Serves `/SingleZip` and `/GroupZip`."""
    download_pause_seconds: Annotated[float, Field(ge=0, le=3600)] = 6
    """Between OASIS queries, which must be over 5 s apart, and before the first retry."""
    download_timeout_seconds: Annotated[float, Field(gt=0, le=3600)] = 180
    """How long a server may stay silent. OASIS builds a report before it sends a byte."""
