"""The database's URL: as the driver needs it, and as a member is given it."""

import re
from pathlib import Path

from sqlalchemy import URL, exc, make_url

from venation.errors import InputError
from venation_service.config.settings import Settings

# Without these, a server that vanishes from the network holds a client for a quarter of an hour.
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "20000",
}
_ADDRESS = re.compile(r"(?P<host>[\w.-]+|\[[0-9a-fA-F:.]+\])(:(?P<port>\d{1,5}))?", re.ASCII)


def for_driver(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.home / "store.sqlite"))
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        url = URL.create("unreadable")
    backend = url.get_backend_name()
    if backend == "sqlite" and url.database not in (None, "", ":memory:"):
        return URL.create("sqlite", database=str(Path(url.database or "").expanduser().resolve()))
    if backend in ("postgresql", "postgres") and "@" not in (url.host or ""):
        # Left to the database's own encoding, the driver would give bytes for SQL_ASCII's text.
        query = _POSTGRESQL_TIMEOUTS | dict(url.query) | {"client_encoding": "utf8"}
        return url.set(drivername="postgresql+psycopg", query=query)
    raise InputError(
        "VENATION_DATABASE_URL must be postgresql://USER:PASSWORD@HOST/NAME, with special "
        "characters percent-encoded, or sqlite:///PATH"
    )


def without_login(settings: Settings) -> URL:
    url = make_url(settings.database_url or "")._replace(username=None, password=None)
    return url.difference_update_query(["user", "password"])


def for_member(
    settings: Settings, login: str, password: str | None, address: str | None = None
) -> str:
    """The URL as the user gave it, for another login and HOST[:PORT]."""
    url = without_login(settings)._replace(username=login, password=password)
    if address is not None:
        parts = _ADDRESS.fullmatch(address)
        if not parts or not 0 < int(parts["port"] or 1) < 2**16:
            raise InputError(
                f"a host is NAME or NAME:PORT, with IPv6 in [brackets], not {address!r}"
            )
        url = url.difference_update_query(["host", "hostaddr"])
        url = url.set(host=parts["host"].strip("[]"))
        if parts["port"]:
            url = url.difference_update_query(["port"]).set(port=int(parts["port"]))
    return url.render_as_string(hide_password=False)
