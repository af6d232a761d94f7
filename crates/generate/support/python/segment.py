"""The shared memory through which the overseer and the nodes on its host exchange the mode.

It starts with 64-bit words. Each is written by a single store, so that nobody needs a lock.

    word 0        the magic number
    word 1        the time of the overseer's last update in milliseconds, times 256, plus the mode's index
    word 2        for how many milliseconds an update is valid
    words 3..66   for each mode, the time of the last request for it in nanoseconds

The modes' names follow, separated by spaces. Times are on the monotonic clock. `segment.hpp` has the same layout.
"""

import contextlib
import mmap
import os
import tempfile
import time
from collections.abc import Sequence

# "MODE_v01" in ASCII.
MAGIC = 0x4D4F44455F763031

MAGIC_WORD = 0
STATUS_WORD = 1
TIMEOUT_WORD = 2
FIRST_REQUEST_WORD = 3

MAX_MODES = 64
NAMES_OFFSET = 8 * (FIRST_REQUEST_WORD + MAX_MODES)

# The low bits of the status word, which hold the mode's index.
MODE_BITS = 8


def path_for(domain: int) -> str:
    """Systems in other domains or network namespaces cannot hear each other, and must not share a mode."""
    network_namespace = os.stat("/proc/self/ns/net").st_ino
    return f"/dev/shm/ros_overseer_{os.geteuid()}_{network_namespace}_{domain}"


def now_ms() -> int:
    return time.monotonic_ns() // 1_000_000


class Segment:
    def __init__(self, descriptor: int) -> None:
        """Maps the whole file. The descriptor may be closed afterwards."""
        memory = mmap.mmap(descriptor, 0)
        self._words = memoryview(memory)[:NAMES_OFFSET].cast("Q")
        self.modes = memory[NAMES_OFFSET:].decode(errors="replace").split()

    # For the overseer.

    @staticmethod
    def create(domain: int, modes: Sequence[str], timeout_s: float) -> "Segment":
        """Creates the segment, replacing one that an earlier overseer left."""
        path = path_for(domain)

        # It is filled under another name, so that no node sees it half written.
        descriptor, temporary_path = tempfile.mkstemp(dir=os.path.dirname(path))
        with open(descriptor, "wb", buffering=0) as file:
            file.write(bytes(NAMES_OFFSET) + " ".join(modes).encode())
            segment = Segment(descriptor)
        segment._words[MAGIC_WORD] = MAGIC
        segment._words[TIMEOUT_WORD] = round(timeout_s * 1000)

        os.replace(temporary_path, path)
        return segment

    def announce(self, mode: int) -> None:
        """Stores the index of the current mode, which also shows that the overseer is alive."""
        self._words[STATUS_WORD] = (now_ms() << MODE_BITS) | mode

    def requests(self) -> list[int]:
        """For each mode, the time of the last request, or 0."""
        return self._words[FIRST_REQUEST_WORD : FIRST_REQUEST_WORD + len(self.modes)].tolist()

    def retire(self, domain: int) -> None:
        """Tells attached nodes that the overseer has stopped, and removes the file."""
        self._words[STATUS_WORD] = 0
        with contextlib.suppress(OSError):
            os.unlink(path_for(domain))

    # For the nodes.

    @staticmethod
    def attach(domain: int) -> "Segment | None":
        """Opens the overseer's segment. Returns None if there is none, or it cannot be trusted."""
        with contextlib.suppress(OSError), contextlib.ExitStack() as cleanup:
            # Anyone can write to /dev/shm, so the path could be a link, a pipe, or another user's file.
            descriptor = os.open(path_for(domain), os.O_RDWR | os.O_NOFOLLOW | os.O_NONBLOCK)
            cleanup.callback(os.close, descriptor)

            metadata = os.fstat(descriptor)
            if metadata.st_uid != os.geteuid() or metadata.st_size < NAMES_OFFSET:
                return None

            segment = Segment(descriptor)
            if segment._words[MAGIC_WORD] == MAGIC:
                return segment
        return None

    def mode(self) -> str | None:
        """The name of the current mode, or None if the overseer's last update is too old."""
        updated_at_ms, index = divmod(self._words[STATUS_WORD], 1 << MODE_BITS)

        is_fresh = updated_at_ms > 0 and 0 <= now_ms() - updated_at_ms <= self._words[TIMEOUT_WORD]
        if is_fresh and index < len(self.modes):
            return self.modes[index]
        return None

    def request(self, mode: str) -> bool:
        """Asks the overseer for `mode`. Returns False if the system has no such mode."""
        if mode not in self.modes:
            return False

        index = self.modes.index(mode)
        if index < MAX_MODES:
            self._words[FIRST_REQUEST_WORD + index] = time.monotonic_ns()
        return True
