"""What one worker is to do, shared by its main process and its pool."""

import os
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from billiard.sharedctypes import RawValue

from venation_service.config.settings import Settings


@dataclass(frozen=True)
class Plan:
    settings: Settings
    queues: Sequence[str]
    slots: int
    memory_limit: int | None
    id: str = field(default_factory=lambda: uuid4().hex)
    host: str = field(default_factory=socket.gethostname)
    pid: int = field(default_factory=os.getpid)
    # One byte that forked and spawned processes share, with no lock that a killed one could keep.
    _stopping: Any = field(default_factory=lambda: RawValue("b", 0))

    @property
    def stopping(self) -> bool:
        """For a pool process. Only Linux kills one whose parent has died."""
        return bool(self._stopping.value) or os.getppid() != self.pid

    def stop(self) -> None:
        self._stopping.value = 1
