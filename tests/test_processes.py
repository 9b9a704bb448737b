import ctypes
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from tests.wine import not_under_wine
from unspoken import processes
from unspoken.cli import main

ECHO = """
import threading
from unspoken.gui.pipe import listen, report_sender

listen(report_sender())
while True:
    threading.Event().wait(0.05)
"""
# The bystander shows that the key did reach the terminal's other processes.
TERMINAL = """
import ctypes, os, signal, subprocess, sys, time
from subprocess import PIPE
from unspoken.cli.interrupts import interruption
from unspoken.processes import start_child, stop_child

def answers(child):
    child.stdin.write(b"{}\\n")
    child.stdin.flush()
    return child.stdout.readline() == b"{}\\n"

with interruption() as asked:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    child = start_child("echo")
    bystander = subprocess.Popen([sys.executable, "-m", "echo"], stdin=PIPE, stdout=PIPE)
    assert answers(child) and answers(bystander)
    os.kill(0, getattr(signal, sys.argv[1]))
    assert bystander.wait(60)
    while not asked.is_set():
        time.sleep(0.01)
    time.sleep(0.2)
    print(answers(child))
stop_child(child)
"""
BREAK = pytest.param("CTRL_BREAK_EVENT", marks=not_under_wine("cannot send Ctrl+Break"))
KEYS = ["CTRL_C_EVENT", BREAK] if sys.platform == "win32" else ["SIGINT"]


@pytest.mark.parametrize("key", KEYS)
def test_ctrl_c_asks_the_app_to_end_and_spares_its_children(tmp_path, key):
    (tmp_path / "echo.py").write_text(ECHO, "utf-8")
    search = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-c", TERMINAL, key],
        env=os.environ | {"PYTHONPATH": search},
        capture_output=True,
        timeout=120,
        # A terminal of its own, so that the key reaches no test.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    assert done.stdout.strip() == b"True", done.stderr


def test_a_child_leaves_standard_input_to_the_libraries_that_it_loads():
    code = (
        "import os; from unspoken.gui.pipe import listen; listen(print)\n"
        "os.write(1, b'%d' % len(os.read(0, 1))); os._exit(0)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as child:
        child.wait(60)
        assert child.stdout.read() == b"0"


def test_on_macos_a_command_begins_an_activity_and_keeps_it(monkeypatch):
    """Against a double of Objective-C's runtime: no Mac has run this."""
    names, sent = [None], []

    @ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)
    def look_up(name):
        names.append(name.decode())
        return len(names) - 1

    @ctypes.CFUNCTYPE(*[ctypes.c_void_p] * 5)
    def send(receiver, selector, first, second):
        sent.append((names[receiver], names[selector], first, second))
        return look_up(f"result of {names[selector]}".encode())

    runtime = SimpleNamespace(objc_getClass=look_up, sel_registerName=look_up, objc_msgSend=send)
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(ctypes, "CDLL", lambda path: runtime)
    monkeypatch.setattr("unspoken.cli.app.run", lambda arguments: {"sessions": []})
    assert main(["--json"]) == 0

    begin = "beginActivityWithOptions:reason:"
    assert [message[:2] for message in sent] == [
        ("NSString", "stringWithUTF8String:"),
        ("NSProcessInfo", "processInfo"),
        ("result of processInfo", begin),
        (f"result of {begin}", "retain"),
    ]
    assert (sent[2][2], names[sent[2][3]]) == (0xFF00EFFFFF, "result of stringWithUTF8String:")
