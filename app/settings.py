"""Settings, from `YIELDGATE_*` environment variables."""

from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict

Days = Annotated[float, Field(ge=1, le=36500)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="YIELDGATE_", env_ignore_empty=True, hide_input_in_errors=True
    )

    data_dir: Path = user_data_path("yieldgate", appauthor=False)
    database_url: SecretStr | None = None
    admin_key: SecretStr | None = None
    booking_key: SecretStr | None = None

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """At `debug`, every request is logged."""
    max_queued_requests: Annotated[int, Field(ge=1)] = 10_000
    cache_idle_seconds: Annotated[float, Field(gt=0)] = 600
    cache_megabytes: Annotated[float, Field(gt=0)] = 1024
    lease_seconds: Annotated[float, Field(ge=1)] = 15
    keep_decisions_days: Days = 800
    keep_quotes_days: Days = 7
    keep_idempotency_days: Days = 2
    keep_jobs_days: Days = 7

    @property
    def url(self) -> str:
        if self.database_url is not None:
            return self.database_url.get_secret_value()
        return f"sqlite:///{self.data_dir.expanduser().absolute() / 'yieldgate.db'}"

    @property
    def admin_key_file(self) -> Path:
        return self.data_dir.expanduser() / "admin.key"
