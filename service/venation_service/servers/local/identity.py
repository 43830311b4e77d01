"""Whether a process id, read from a folder that other machines may share, is the one meant.

A host's name cannot tell: containers may share one, and a laptop's changes with its network.
"""

import os
import subprocess
from contextlib import suppress
from hashlib import sha256
from pathlib import Path


def has_open(pid: int, path: Path, proc: Path = Path("/proc")) -> bool:
    """Whether a process here has that id, and has ``path`` open."""
    if not (proc / "self/fd").is_dir():
        return _names(pid, path)
    with suppress(OSError):
        for descriptor in (proc / str(pid) / "fd").iterdir():
            with suppress(OSError):
                if descriptor.samefile(path):
                    return True
    return False


def _names(pid: int, path: Path) -> bool:
    """Without /proc, as on macOS, the process has to show the file on its command line."""
    command = ["ps", "-ww", "-o", "command=", "-p", str(pid)]
    shown = subprocess.run(command, capture_output=True, check=False).stdout
    return label(path) in os.fsdecode(shown).split()


def label(path: Path) -> str:
    """A word for ``path`` that ps shows as it is, in any locale."""
    return f"holds-{sha256(os.fsencode(path)).hexdigest()[:16]}"
