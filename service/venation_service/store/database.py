"""Connections to SQLite or PostgreSQL, and their failures in the user's terms."""

import json
import os
import re
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, NullPool, Table, create_engine, event, exc, make_url

from venation.errors import InputError
from venation_service.config.settings import Settings
from venation_service.errors import ConflictError, DatabaseUnavailableError, ServiceError

# Options are compared as stored, so one set of them must have one spelling.
canonical_json = partial(json.dumps, sort_keys=True, allow_nan=False, separators=(",", ":"))

_SQLITE_BUSY_SECONDS = 30
# Without these, a server that vanishes from the network holds a client for a quarter of an hour.
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "20000",
}
_INSUFFICIENT_PRIVILEGE = "42501"
_REFUSED = re.compile("authentication failed|no password supplied|pg_hba|does not exist")


class Database:
    def __init__(self, settings: Settings, *, forking: bool = False) -> None:
        """A process that is ``forking`` keeps no SQLite connection open for a child to inherit."""
        self.settings = settings
        self.url = _url(settings)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        pool: dict[str, Any] = {"pool_pre_ping": not self.is_sqlite}
        if forking and self.is_sqlite:
            pool = {"poolclass": NullPool}
        self.engine = create_engine(
            self.url,
            json_serializer=canonical_json,
            hide_parameters=True,
            connect_args={"timeout": _SQLITE_BUSY_SECONDS} if self.is_sqlite else {},
            **pool,
        )
        event.listen(self.engine, "connect", _sqlite_ready if self.is_sqlite else _postgresql_ready)
        weakref.finalize(self, _close, self.engine, os.getpid())

    def __str__(self) -> str:
        if self.is_sqlite:
            return str(self.path)
        return self.settings.redact(self.settings.database_url or "")

    @property
    def path(self) -> Path:
        """Where a SQLite store is."""
        return Path(self.url.database or "")

    def url_for(self, login: str, password: str) -> str:
        """The URL of this database as the user gave it, for another login."""
        url = make_url(self.settings.database_url or "").set(username=login, password=password)
        return url.difference_update_query(["user", "password"]).render_as_string(
            hide_password=False
        )

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._explained(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction: all of it is stored, or none."""
        with self._explained(), self.engine.begin() as connection:
            if self.is_sqlite:
                # A transaction that reads first and then writes would fail at once if another
                # wrote in between, without waiting for the lock.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except exc.DBAPIError as error:
            cause = self.settings.redact(str(error.orig).strip().split("\n")[0])
            if isinstance(error, exc.IntegrityError):
                raise ConflictError(f"the database refused a change: {cause}") from None
            if getattr(error.orig, "sqlstate", None) == _INSUFFICIENT_PRIVILEGE:
                raise ServiceError(f"this database login may not do that: {cause}") from None
            if _may_pass(error):
                raise DatabaseUnavailableError(f"cannot use the database {self}: {cause}") from None
            raise ServiceError(f"cannot use the database {self}: {cause}") from None


def _may_pass(error: exc.DBAPIError) -> bool:
    """Whether waiting could help. libpq gives no code for a failed login, only its text."""
    if getattr(error.orig, "sqlite_errorname", None) == "SQLITE_ERROR" or _REFUSED.search(
        str(error.orig)
    ):
        return False
    return error.connection_invalidated or isinstance(
        error, exc.OperationalError | exc.InterfaceError
    )


def insert_if_absent(connection: Connection, table: Table) -> Any:
    from sqlalchemy.dialects import postgresql, sqlite

    dialect: Any = sqlite if connection.dialect.name == "sqlite" else postgresql
    return dialect.insert(table).on_conflict_do_nothing()


def _url(settings: Settings) -> URL:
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
        return url.set(
            drivername="postgresql+psycopg", query=_POSTGRESQL_TIMEOUTS | dict(url.query)
        )
    raise InputError(
        "VENATION_DATABASE_URL must be postgresql://USER:PASSWORD@HOST/NAME, with special "
        "characters percent-encoded, or sqlite:///PATH"
    )


def _sqlite_ready(connection: Any, record: object) -> None:
    connection.isolation_level = None  # `Database.writing` begins transactions itself.
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")


def _postgresql_ready(connection: Any, record: object) -> None:
    # A process that is frozen inside a transaction must not keep its locks for ever.
    connection.execute("SET idle_in_transaction_session_timeout = '60s'")
    connection.commit()


def _close(engine: Any, creator: int) -> None:
    """A forked child leaves its parent's connections alone."""
    engine.dispose(close=os.getpid() == creator)
