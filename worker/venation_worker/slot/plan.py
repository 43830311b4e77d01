"""What one worker is to do, shared by its main process and its pool."""

import mmap
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from uuid import uuid4

from venation_service.config.settings import Settings


@dataclass(frozen=True)
class Plan:
    settings: Settings
    queues: Sequence[str]
    slots: int
    memory_limit: int | None
    id: str = field(default_factory=lambda: uuid4().hex)
    host: str = field(default_factory=socket.gethostname)
    # One byte that stays shared across forks, and needs no lock that a killed child could keep.
    _stopping: mmap.mmap = field(default_factory=lambda: mmap.mmap(-1, 1))

    @property
    def stopping(self) -> bool:
        return bool(self._stopping[0])

    def stop(self) -> None:
        self._stopping[0] = 1
