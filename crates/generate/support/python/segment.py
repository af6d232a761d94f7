"""The shared memory through which the overseer and the nodes on its host exchange the mode.

It is a row of 64-bit words, each written by one store, so that nobody takes a lock:
a format mark; the overseer's last sign of life in milliseconds, times 256, plus the mode; how many
milliseconds that sign holds; for each mode, the time at which it was last asked for. The modes' names follow.
"""

import contextlib
import mmap
import os
import tempfile
import time
from collections.abc import Sequence

FORMAT = 0x4D4F44455F763031
STATUS, PATIENCE, REQUESTS = 1, 2, 3
MOST_MODES = 64
NAMES_OFFSET = 8 * (REQUESTS + MOST_MODES)


def path_for(domain: int) -> str:
    """Systems in other domains or network namespaces cannot hear each other, and must not share a mode."""
    network = os.stat("/proc/self/ns/net").st_ino
    return f"/dev/shm/ros_overseer_{os.geteuid()}_{network}_{domain}"


def now_ms() -> int:
    return time.monotonic_ns() // 1_000_000


class Segment:
    def __init__(self, descriptor: int) -> None:
        memory = mmap.mmap(descriptor, 0)
        self._words = memoryview(memory)[:NAMES_OFFSET].cast("Q")
        self.modes = memory[NAMES_OFFSET:].decode(errors="replace").split()

    @staticmethod
    def create(domain: int, modes: Sequence[str], patience_s: float) -> "Segment":
        """Replaces, as a whole, one that an earlier overseer left."""
        descriptor, draft = tempfile.mkstemp(dir=os.path.dirname(path_for(domain)))
        with open(descriptor, "wb", buffering=0) as file:
            file.write(bytes(NAMES_OFFSET) + " ".join(modes).encode())
            segment = Segment(descriptor)
        segment._words[0], segment._words[PATIENCE] = FORMAT, round(patience_s * 1000)
        os.replace(draft, path_for(domain))
        return segment

    @staticmethod
    def attach(domain: int) -> "Segment | None":
        with contextlib.suppress(OSError), contextlib.ExitStack() as cleanup:
            descriptor = os.open(path_for(domain), os.O_RDWR | os.O_NOFOLLOW | os.O_NONBLOCK)
            cleanup.callback(os.close, descriptor)
            facts = os.fstat(descriptor)
            if facts.st_uid == os.geteuid() and facts.st_size >= NAMES_OFFSET:
                segment = Segment(descriptor)
                return segment if segment._words[0] == FORMAT else None
        return None

    def announce(self, mode: int) -> None:
        self._words[STATUS] = now_ms() << 8 | mode

    def retire(self, domain: int) -> None:
        self._words[STATUS] = 0
        with contextlib.suppress(OSError):
            os.unlink(path_for(domain))

    def mode(self) -> str | None:
        """None where the overseer has given no sign of life in time."""
        beat, mode = divmod(self._words[STATUS], 256)
        is_fresh = beat > 0 and 0 <= now_ms() - beat <= self._words[PATIENCE]
        return self.modes[mode] if is_fresh and mode < len(self.modes) else None

    def request(self, mode: str) -> bool:
        if mode in self.modes[:MOST_MODES]:
            self._words[REQUESTS + self.modes.index(mode)] = time.monotonic_ns()
        return mode in self.modes

    def requests(self) -> list[int]:
        return self._words[REQUESTS : REQUESTS + len(self.modes)].tolist()
