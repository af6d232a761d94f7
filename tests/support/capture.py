"""Captures the Ethernet frames on an interface, and sorts them by the RTPS message that they belong to."""

import collections
import socket
import struct
import time

ETH_P_ALL = 0x0003
ETH_P_IP = b"\x08\x00"
SO_RCVBUFFORCE = 33

# Offsets in a frame. The headers of Ethernet, IP, UDP and RTPS have 14, 20, 8 and 20 bytes.
IP_START = 14
UDP_START = 34
RTPS_START = 42
SUBMESSAGES_START = 62

ACKNACK = 0x06
HEARTBEAT = 0x07
DATA = 0x15
DATA_FRAG = 0x16

# Offsets in a submessage. That of the sequence number is of its low word.
WRITER_ID_OFFSET = {ACKNACK: 8, HEARTBEAT: 8, DATA: 12, DATA_FRAG: 12}
SEQUENCE_NUMBER_OFFSET = 20

Submessage = collections.namedtuple("Submessage", "kind writer sequence_number")


class Datagram:
    """One UDP datagram, and the bytes of all the frames that carry it."""

    def __init__(self, first_frame):
        self.bytes = len(first_frame)
        self.submessages = list(submessages(first_frame))


def submessages(frame):
    if frame[RTPS_START : RTPS_START + 4] != b"RTPS":
        return

    start = SUBMESSAGES_START
    while start + 4 <= len(frame):
        kind, _flags, length = struct.unpack_from("<BBH", frame, start)
        if kind in WRITER_ID_OFFSET:
            (writer,) = struct.unpack_from("4s", frame, start + WRITER_ID_OFFSET[kind])
            is_data = kind in (DATA, DATA_FRAG)
            number = struct.unpack_from("<I", frame, start + SEQUENCE_NUMBER_OFFSET)[0] if is_data else None
            yield Submessage(kind, writer, number)
        start += 4 + length


def capture(interface, seconds):
    """The datagrams that cross the interface in either direction, in order."""
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL)) as tap:
        frames = read_frames(tap, interface, seconds)

    datagrams = []
    by_ip_id = {}
    for frame in frames:
        if frame[IP_START - 2 : IP_START] != ETH_P_IP:
            continue

        # Only the first IP fragment, at offset 0, has the RTPS header. The rest share its addresses and id.
        ip_id, fragment = struct.unpack_from(">HH", frame, IP_START + 4)
        key = (frame[IP_START + 12 : UDP_START], ip_id)
        if fragment & 0x1FFF == 0:
            by_ip_id[key] = Datagram(frame)
            datagrams.append(by_ip_id[key])
        elif key in by_ip_id:
            by_ip_id[key].bytes += len(frame)
    return datagrams


def read_frames(tap, interface, seconds):
    # An image arrives as a burst of 140 frames. Only root outside a user namespace may pass the system's limit.
    try:
        tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 25)
    except PermissionError:
        tap.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 25)
    tap.bind((interface, 0))
    tap.settimeout(10)

    frames = []
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        frames.append(tap.recv(1 << 16))
    return frames


def bytes_by_message(datagrams):
    """For each message of the busiest writer, the bytes of its data, heartbeats and acknowledgements."""
    writers = collections.Counter(part.writer for datagram in datagrams for part in datagram.submessages)
    ((writer, _),) = writers.most_common(1)

    # Heartbeats and acknowledgements count towards the newest message.
    totals = collections.Counter()
    current = 0
    for datagram in datagrams:
        parts = [part for part in datagram.submessages if part.writer == writer]
        if parts:
            current = max(current, *(part.sequence_number or 0 for part in parts))
            totals[current] += datagram.bytes

    # The capture starts and ends in the middle of a message.
    return list(totals.values())[2:-1]
