"""Locks, clocks, signals, terminals and systemd, as POSIX systems have them."""

import asyncio
import fcntl
import os
import re
import signal
import socket
import termios
import time
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

# CLOCK_MONOTONIC stands still while a PC is suspended, which would make hours away look like no time at all.
_STEADY_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def steady_seconds() -> float:
    return time.clock_gettime(_STEADY_CLOCK)


def try_lock(file: IO[bytes], *, shared: bool = False) -> bool:
    """The lock lasts until the file is closed or the process dies."""
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def reserve_port(descriptor: int) -> None:
    """Keeps out even programs that ask for no lock, until the port's last user closes it.

    Not for a pseudo-terminal: its other end stays open, so it would stay reserved after we are gone.
    """
    if not os.ttyname(descriptor).startswith("/dev/pts/"):
        fcntl.ioctl(descriptor, termios.TIOCEXCL)


def sync_to_disk(path: Path) -> None:
    """A file, or a folder's list of files."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def tell_supervisor(message: str) -> None:
    """By systemd's notification protocol. Without systemd it does nothing."""
    address = os.environ.get("NOTIFY_SOCKET")
    if address:
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(message.encode(), socket.MSG_DONTWAIT, re.sub("^@", "\0", address))


def watchdog_seconds() -> float | None:
    """Within which the supervisor wants to hear that all is well."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    return int(microseconds) / 1e6 if ours and microseconds.isdecimal() and int(microseconds) else None


def logs_to_journal() -> bool:
    stream = os.fstat(2)
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def new_event_loop() -> asyncio.AbstractEventLoop:
    import uvloop

    return uvloop.new_event_loop()


def on_signals(stop: Callable[[], None], reload: Callable[[], None]) -> None:
    loop = asyncio.get_running_loop()
    loop.add_signal_handler(signal.SIGINT, stop)
    loop.add_signal_handler(signal.SIGTERM, stop)
    loop.add_signal_handler(signal.SIGHUP, reload)


def ignore_interrupts() -> None:
    """For a child process: the terminal signals the whole group, but the parent decides when its children end."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)


class PseudoTerminal:
    """The instrument's end of a serial port that other programs open at `path`."""

    def __init__(self, received: Callable[[bytes], None]) -> None:
        # Holding the port's end open too keeps the line up between one client and the next.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.path = os.ttyname(self._theirs)
        self._received = received
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._ours, self._read)

    def _read(self) -> None:
        with suppress(BlockingIOError):
            self._received(os.read(self._ours, 4096))

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # Nobody is reading, so the bytes are lost, as on a real line.
            os.write(self._ours, data)

    def close(self) -> None:
        self._loop.remove_reader(self._ours)
        os.close(self._ours)
        os.close(self._theirs)
