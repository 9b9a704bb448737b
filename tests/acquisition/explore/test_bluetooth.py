"""Finding and reaching a headset, against mocks of each system. No radio is used."""

import errno
import os
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
import serial

from unspoken.acquisition.explore import checks, links, pairing, rfcomm
from unspoken.acquisition.explore.discovery import find_headsets
from unspoken.acquisition.kinds.base import Offer
from unspoken.errors import SourceError

ADDRESS = "00:13:43:A1:1A:2B"
BLUEZ = {
    "bluetoothctl show": "Controller 11:22:33:44:55:66\n\tPowered: yes\n",
    "bluetoothctl devices": f"Device {ADDRESS} Explore_1A2B\n"
    "Device 00:13:43:A1:9F:00 Explore_9F00\n"
    "Device C4:00:00:00:00:01 Explore_AAGX\n"
    "Device 10:00:00:00:00:02 Speaker\n",
    f"bluetoothctl info {ADDRESS}": "\tPaired: yes\n",
}
WINDOWS_PORT = r"BTHENUM\{00001101-0000-1000-8000-00805F9B34FB}_LOCALMFG&0002\7&1B2&0&%s_C00000000"
WINDOWS_PORTS = {
    "COM3": "USB VID:PID=0403:6001",
    "COM4": WINDOWS_PORT % "000000000000",
    "COM5": WINDOWS_PORT % "001343A11A2B",
    "COM6": WINDOWS_PORT % "100000000002",
}


@pytest.fixture
def computer(monkeypatch, tmp_path):
    def become(system, ports=None, programs=None):
        def run(command, **_):
            if isinstance(programs, Exception):
                raise programs
            line = " ".join(command)
            texts = [text for start, text in (programs or {}).items() if line.startswith(start)]
            return SimpleNamespace(stdout="".join(texts).encode())

        listed = [SimpleNamespace(device=port, hwid=hwid) for port, hwid in (ports or {}).items()]
        names = {"001343A11A2B": "Explore_1A2B", "100000000002": "Speaker"}
        monkeypatch.setattr(pairing, "system", lambda: system)
        monkeypatch.setattr(pairing, "_windows_name", names.get)
        monkeypatch.setattr(pairing, "_TTY_CLASS", tmp_path)
        monkeypatch.setattr(pairing.list_ports, "comports", lambda: listed)
        monkeypatch.setattr(subprocess, "run", run)

    return become


def fail_with(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    ("target", "name"),
    [("1a2b", "Explore_1A2B"), ("explore_AAGX", "Explore_AAGX"), ("COM5", None), ("/dev/x", None)],
)
def test_a_target_is_a_name_or_a_port(target, name):
    assert pairing.headset_name(target) == name


def test_linux_lists_paired_and_nearby_headsets_once_each(computer, tmp_path):
    (tmp_path / "rfcomm0").mkdir()
    (tmp_path / "rfcomm0" / "address").write_text(ADDRESS.lower() + "\n")
    computer("linux", {"/dev/rfcomm0": "n/a", "/dev/rfcomm1": "n/a", "/dev/ttyS0": "n/a"}, BLUEZ)
    assert [(headset.title, headset.detail) for headset in find_headsets()] == [
        ("Explore_1A2B", "Paired, on /dev/rfcomm0"),
        ("/dev/rfcomm1", "A Bluetooth port, which may lead to a headset"),
        ("Explore_9F00", "Nearby: pair it first"),
        ("Explore_AAGX", "Nearby"),
    ]


@pytest.mark.parametrize(
    ("system", "ports", "port"),
    [
        ("win32", WINDOWS_PORTS, "COM5"),
        ("darwin", {"/dev/cu.Speaker": "", "/dev/cu.Explore_1A2B": ""}, "/dev/cu.Explore_1A2B"),
    ],
)
def test_windows_and_macos_use_the_paired_port(computer, monkeypatch, system, ports, port):
    computer(system, ports)
    assert find_headsets() == [
        Offer("explore:Explore_1A2B", "Explore_1A2B", f"Paired, on {port}"),
        Offer("explore:Explore_AAGX", "Explore_AAGX", "Nearby"),
    ]
    monkeypatch.setattr(links, "SerialLink", lambda chosen: chosen)
    assert links.open_link("1A2B") == port


def test_a_search_that_breaks_finds_nothing(computer, monkeypatch):
    computer("linux", programs=subprocess.TimeoutExpired("bluetoothctl", 1))
    monkeypatch.setattr(pairing.list_ports, "comports", fail_with(TypeError()))
    assert find_headsets() == []


def test_linux_reaches_a_paired_headset_by_its_address(computer, monkeypatch):
    computer("linux", programs=BLUEZ)
    ours, theirs = socket.socketpair()
    monkeypatch.setattr(links, "connect_rfcomm", lambda address, _: {ADDRESS: ours}[address])
    with ours, theirs:
        theirs.sendall(b"hello")
        assert links.open_link("Explore_1A2B").receive() == b"hello"
    assert links.open_link("Explore_AAGX") is None
    with pytest.raises(SourceError, match="Explore_9F00 is not paired"):
        links.open_link("9F00")


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (errno.EHOSTDOWN, "does not answer"),
        (errno.EAFNOSUPPORT, "Bluetooth is off"),
        (errno.ECONNREFUSED, "pair it again"),
    ],
)
def test_a_failed_socket_is_explained_without_the_address(computer, monkeypatch, code, words):
    computer("linux", programs=BLUEZ)
    monkeypatch.setattr(links, "connect_rfcomm", fail_with(OSError(code, ADDRESS)))
    with pytest.raises(SourceError, match=words) as raised:
        links.open_link("1A2B")
    assert ADDRESS not in str(raised.value)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (serial.SerialException(errno.ENOENT, ""), "There is no port"),
        (serial.SerialException(errno.EACCES, ""), "no permission.*dialout"),
        (serial.SerialException("could not open: PermissionError(13)"), "no permission"),
        (serial.SerialException(errno.EAGAIN, ""), "Another program"),
        (serial.SerialException("timeout"), "headset is on"),
    ],
)
def test_a_failed_port_is_explained(monkeypatch, error, words):
    monkeypatch.setattr(serial, "Serial", fail_with(error))
    with pytest.raises(SourceError, match=words):
        links.open_link("COM5")


def test_without_af_bluetooth_other_systems_are_sent_to_the_port(computer, monkeypatch):
    computer("darwin")
    monkeypatch.delattr(socket, "AF_BLUETOOTH", raising=False)
    with pytest.raises(SourceError, match=r"AF_BLUETOOTH.*serial port"):
        rfcomm.connect_rfcomm(ADDRESS, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="the libc route is for Linux")
def test_without_af_bluetooth_linux_connects_through_libc():
    assert rfcomm._sockaddr_rc(ADDRESS)[2:] == bytes.fromhex("2B1AA1431300 05 00")
    # The same call, on a kind of socket that needs no radio.
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket() as client:
        family = socket.AF_INET.to_bytes(2, sys.byteorder)
        sockaddr = family + server.getsockname()[1].to_bytes(2) + b"\x7f\0\0\1" + bytes(8)
        client.settimeout(30)
        rfcomm._connect_through_libc(client, sockaddr, 30)
        assert client.getpeername() == server.getsockname()
    with socket.socket() as unheard, socket.socket() as client:
        unheard.bind(("127.0.0.1", 0))
        sockaddr = family + unheard.getsockname()[1].to_bytes(2) + sockaddr[4:]
        client.settimeout(30)
        with pytest.raises(ConnectionRefusedError):
            rfcomm._connect_through_libc(client, sockaddr, 30)


@pytest.mark.parametrize(
    ("system", "programs", "ok", "words"),
    [
        ("linux", BLUEZ, True, "Paired: Explore_1A2B."),
        ("linux", {"bluetoothctl show": "Powered: no"}, False, "is off"),
        ("linux", {"bluetoothctl show": "No default controller"}, False, "No Bluetooth adapter"),
        ("linux", FileNotFoundError(), False, "not installed"),
        ("darwin", {"system_profiler": "State: On"}, True, "enabled"),
        ("darwin", {"system_profiler": "State: Off"}, False, "is off"),
        ("win32", {"powershell": "Status: OK"}, True, "enabled"),
        ("win32", {}, False, "No Bluetooth adapter"),
        ("win32", FileNotFoundError(), False, "could not be read"),
    ],
)
def test_the_bluetooth_check(computer, system, programs, ok, words):
    computer(system, programs=programs)
    passed, finding, advice = checks.check_bluetooth()
    assert passed == ok
    assert words in finding
    assert ok or advice


def test_the_port_check(computer, monkeypatch, tmp_path):
    port = tmp_path / "cu.Explore_1A2B"
    port.touch()
    computer("linux")
    assert checks.check_ports()[0]
    computer("darwin", {str(port): ""})
    assert checks.check_ports() == (True, f"Bluetooth serial ports: {port}.", "")
    monkeypatch.setattr(os, "access", lambda *_: False)
    passed, finding, advice = checks.check_ports()
    assert not passed
    assert str(port) in finding
    assert "dialout" in advice


@pytest.mark.parametrize("system", ["darwin", "win32", "linux"])
@pytest.mark.parametrize("code", [errno.ENOENT, errno.ETIMEDOUT])
def test_only_a_mac_is_told_to_connect_in_its_settings(computer, monkeypatch, system, code):
    computer(system)
    monkeypatch.setattr(serial, "Serial", fail_with(serial.SerialException(code, "")))
    with pytest.raises(SourceError) as raised:
        links.open_link("/dev/cu.Explore_1A2B")
    assert ("click Connect" in str(raised.value)) == (system == "darwin")
