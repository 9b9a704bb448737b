"""Loaded by every child of these tests: logs each use of the network, and allows only loopback."""

import os
import sys
from pathlib import Path

# Each event, and which of its arguments holds the address.
EVENTS = {
    "socket.connect": 1,
    "socket.sendto": 1,
    "socket.getaddrinfo": 0,
    "socket.gethostbyname": 0,
}


def note(line):
    with Path(os.environ["EXPLORE_TEST_LOG"]).open("a") as log:
        print(line, file=log)


def watch(event, arguments):
    if event in EVENTS and "'127.0.0.1'" not in repr(arguments[EVENTS[event]]):
        note(f"network {event} {arguments!r}")
        raise PermissionError("These tests use no network.")


note(f"started {os.getpid()}")
sys.addaudithook(watch)
print("A stray line from start-up.", flush=True)
