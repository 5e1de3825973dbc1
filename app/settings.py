"""Settings, from `YIELDGATE_*` environment variables."""

import os
import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import unquote

from platformdirs import user_data_path
from pydantic import AfterValidator, BeforeValidator, Field, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

# Far above any healthy commit, and below the 30 seconds after which many clients give up.
DATABASE_TIMEOUT_SECONDS = 10.0

Days = Annotated[float, Field(ge=1, le=36500)]

_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)
# Under one of these, a path with the prefix could not be told from one without it.
_OWN_PATHS = re.compile(r"/(v1(/(admin|inventories)(/.*)?)?|console|docs|healthz|readyz|metrics)")


def _path_prefix(text: str) -> str:
    prefix = f"/{text.strip('/')}".rstrip("/")
    if not _PREFIX.fullmatch(prefix):
        raise ValueError("give a path such as /yieldgate, of letters, digits and . _ ~ -")
    if _OWN_PATHS.fullmatch(prefix):
        raise ValueError(f"{prefix} is one of the service's own paths")
    return prefix


def _networks(listed: object) -> object:
    if not isinstance(listed, str):
        return listed
    try:
        return [ip_network(each, strict=False) for each in listed.replace(",", " ").split()]
    except ValueError:
        raise ValueError("give networks such as 10.2.0.0/16, separated by commas") from None


Networks = Annotated[tuple[IPv4Network | IPv6Network, ...], NoDecode, BeforeValidator(_networks)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="YIELDGATE_", env_ignore_empty=True, hide_input_in_errors=True
    )

    data_dir: Path = user_data_path("yieldgate", appauthor=False)
    database_url: SecretStr | None = None
    database_timeout_seconds: Annotated[float, Field(ge=1, le=3600)] = DATABASE_TIMEOUT_SECONDS
    """How long the database may be silent. A lock is waited for half as long."""
    admin_key: SecretStr | None = None
    booking_key: SecretStr | None = None
    viewer_key: SecretStr | None = None
    """A key that may read everything, as in the console, and change nothing."""
    root_path: Annotated[str, AfterValidator(_path_prefix)] = ""
    """The path under which a proxy serves the service."""

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """At `debug`, every request is logged."""
    max_queued_requests: Annotated[int, Field(ge=1)] = 10_000
    cache_idle_seconds: Annotated[float, Field(gt=0)] = 600
    cache_megabytes: Annotated[float, Field(gt=0)] = 1024
    lease_seconds: Annotated[float, Field(ge=1)] = 15
    webhook_allow: Networks = ()
    """Networks that webhooks may reach although they are not public, separated by commas."""
    webhook_timeout_seconds: Annotated[float, Field(gt=0, le=300)] = 15
    """For one message, from looking up the name to the end of the answer."""
    keep_decisions_days: Days = 800
    keep_edits_days: Days = 800
    keep_quotes_days: Days = 7
    keep_offers_days: Days = 90
    keep_changes_days: Days = 7
    keep_idempotency_days: Days = 2
    keep_jobs_days: Days = 7

    @property
    def url(self) -> str:
        if self.database_url is not None:
            return self.database_url.get_secret_value()
        path = str(self.misplaced_database or self.database_file)
        return "sqlite:///" + path.replace("%", "%25").replace("?", "%3F")

    @property
    def database_file(self) -> Path:
        return self.data_dir.expanduser().absolute() / "yieldgate.db"

    @property
    def misplaced_database(self) -> Path | None:
        """Where it lies if it was made by a release that read the folder's name as a URL."""
        misread = Path(unquote(str(self.database_file).partition("?")[0]))
        if self.database_url is None and not os.path.exists(self.database_file):
            return misread if os.path.isfile(misread) else None
        return None

    @property
    def admin_key_file(self) -> Path:
        return self.data_dir.expanduser() / "admin.key"
