"""Where the store and the broker are, and the few timings that an operator may change."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from urllib.parse import unquote

from platformdirs import user_data_path

from venation.errors import InputError
from venation.support.declaring import option, specs

_BROKER_SCHEMES = ("redis://", "rediss://", "redis+socket://")
# Up to the last "@", so that a password with an unescaped "@" or "/" is hidden whole.
_IN_URL = re.compile(r"(://[^:/@\s]*:)(\S+)(@)")
_IN_QUERY = re.compile(r"(password=)([^&\s]+)()", re.IGNORECASE)


@dataclass(frozen=True)
class Tuning:
    """Each field is read from the environment, as VENATION_ and its name in capitals."""

    concurrency: int | None = option(
        None,
        "Jobs that a worker runs at once. Unset, one per core.",
        kind=int,
        low=1,
        high=1024,
        ends="[]",
    )
    idle_seconds: float = option(60.0, "How long the local worker stays up with nothing to do.")
    lease_seconds: float = option(
        30.0,
        "How long a worker may be silent before its jobs go back to the queue.",
        low=1,
        ends="[)",
    )
    checkpoint_seconds: float = option(60.0, "The time between a running job's checkpoints.")
    upload_mib: float = option(256.0, "The largest upload that 'venation web' takes, in MiB.")
    upload_seconds: float = option(60.0, "The most time that reading one upload may take.")
    upload_memory_mib: int = option(
        4096,
        "The most memory, as address space, that it may take.",
        kind=int,
        low=64,
        high=2**30,
        ends="[]",
    )

    @classmethod
    def from_environment(cls) -> Self:
        values: dict[str, Any] = {}
        for name, spec in specs(cls).items():
            variable = f"VENATION_{name.upper()}"
            if text := os.environ.get(variable):
                values[name] = spec.parsed(variable, text)
        return cls(**values)


@dataclass(frozen=True)
class Settings:
    home: Path
    database_url: str | None = field(repr=False)
    broker_url: str | None = field(repr=False)
    tuning: Tuning

    @classmethod
    def load(
        cls,
        home: str | Path | None = None,
        database_url: str | None = None,
        broker_url: str | None = None,
    ) -> Self:
        """The arguments, or else the environment. A ``home`` given here stands by itself."""
        environment = {} if home else os.environ
        broker_url = broker_url or environment.get("VENATION_BROKER_URL") or None
        if broker_url and not broker_url.startswith(_BROKER_SCHEMES):
            raise InputError(f"VENATION_BROKER_URL must start with {', '.join(_BROKER_SCHEMES)}")
        folder = home or environment.get("VENATION_HOME") or user_data_path("venation")
        return cls(
            Path(folder).expanduser().resolve(),
            database_url or environment.get("VENATION_DATABASE_URL") or None,
            broker_url,
            Tuning.from_environment(),
        )

    def environment(self) -> dict[str, str]:
        """The variables from which another process would load these settings."""
        return {
            "VENATION_HOME": str(self.home),
            "VENATION_DATABASE_URL": self.database_url or "",
            "VENATION_BROKER_URL": self.broker_url or "",
        }

    def redact(self, text: str) -> str:
        """``text`` without passwords: our own wherever they stand, and any other in a URL."""
        urls = f"{self.database_url} {self.broker_url}"
        secrets = {m[2] for pattern in (_IN_URL, _IN_QUERY) for m in pattern.finditer(urls)}
        text = _IN_QUERY.sub(r"\1***", _IN_URL.sub(r"\1***@", text))
        # A driver that splits a URL at an unescaped character may quote a piece of the password.
        pieces = {piece for secret in secrets for piece in re.split(r"[@/:?#]", secret)}
        for secret in sorted({*secrets, *map(unquote, secrets), *pieces}, key=len, reverse=True):
            if len(secret) > 3:
                text = text.replace(secret, "***")
        return text
