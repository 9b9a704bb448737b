"""Each operation is stopped at every change that it makes to the disk, and then done again."""

import errno
import os
import shutil
from contextlib import contextmanager, suppress
from itertools import count

import pytest

from tests.store.participants.people import files, recordings, settings
from unspoken.errors import UnspokenError
from unspoken.store.folders import sessions_in
from unspoken.store.participants.archive import opened
from unspoken.store.participants.backup import back_up
from unspoken.store.participants.leftovers import unfinished_withdrawals
from unspoken.store.participants.rename import merge, rename
from unspoken.store.participants.restore import restore
from unspoken.store.participants.withdraw import withdraw
from unspoken.store.tunings import all_tunings

CHANGES = ("rename", "replace", "unlink", "rmdir", "mkdir", "open")
# A full disk, and a folder that Windows holds.
REFUSALS = {"fsync": errno.ENOSPC, "rename": errno.EACCES}
# Each day's code: before, and after. None is for a session that is not in view.
OPERATIONS = {
    "rename": (lambda data, _: rename(data, "Ann1", "P07"), "Ann1", "P07"),
    "merge": (lambda data, _: merge(data, "Ann1", "Bob2"), "Ann1", "Bob2"),
    "backup": (lambda data, zip: back_up(data, "Ann1", zip.with_name("b.zip")), "Ann1", "Ann1"),
    "restore": (restore, None, "Ann1"),
    "withdraw": (lambda data, _: withdraw(data, "Ann1"), "Ann1", None),
}


class Killed(BaseException):
    pass


@contextmanager
def failing(at, kill):
    """The change number `at` fails. After a kill, so do all later ones: nothing is cleaned up."""
    counter, struck = count(1), []

    def guarded(name, real):
        def call(path, *arguments, **keywords):
            reads = name == "open" and not arguments[0] & (os.O_WRONLY | os.O_RDWR)
            # The system lets go of a dead process's locks.
            counts = not reads and not str(path).endswith(".lock")
            if counts and (next(counter) == at or (struck and kill)):
                struck.append(name)
                raise Killed if kill else OSError(REFUSALS[name], os.strerror(REFUSALS[name]))
            return real(path, *arguments, **keywords)

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("unspoken.store.held.PATIENCE_SECONDS", 0.0)
        for name in CHANGES if kill else REFUSALS:
            patch.setattr(os, name, guarded(name, getattr(os, name)))
        with suppress(Killed if kill else UnspokenError):
            yield struck


@pytest.mark.parametrize("kill", [True, False], ids=["killed", "refused"])
@pytest.mark.parametrize("name", OPERATIONS)
def test_nothing_that_was_to_stay_is_lost(data, tmp_path, tmp_path_factory, name, kill):
    operate, before, after = OPERATIONS[name]
    backup = tmp_path / "a.zip"
    back_up(data, "Ann1", backup)
    recorded = {day: content for day, _, content in recordings(data)}
    if name == "restore":
        withdraw(data, "Ann1")
    start = shutil.copytree(tmp_path, tmp_path_factory.mktemp("start"), dirs_exist_ok=True)

    def codes():
        found = recordings(data)
        assert all(content == recorded[day] for day, _, content in found)
        by_day = {day: code for day, code, _ in found}
        assert len(by_day) == len(found) and by_day[3] == "Bob2"
        return {by_day.get(day) for day in (1, 2)}

    for at in count(1):
        with failing(at, kill) as struck:
            operate(data, backup)
        # Only a merge and a restore go session by session.
        assert codes() <= {before, after} and (len(codes()) == 1 or name in ("merge", "restore"))
        if (tmp_path / "b.zip").exists():
            with opened(tmp_path / "b.zip") as archive:
                archive.verify(lambda _: None)

        if name != "withdraw" or sessions_in(data / "Ann1") or unfinished_withdrawals(data):
            done = operate(data, backup)
            # Once the list itself has gone, only an empty folder is left to remove.
            assert name != "withdraw" or done.copies or struck[0] == "rmdir"
        assert codes() == {after}
        assert sorted(path.name for path in data.iterdir()) == sorted({after or "Bob2", "Bob2"})
        if after:
            kept = b"".join(files(data / after).values())
            assert kept.count(b"1nnA") == 2
            assert [each.k for each in all_tunings(data / after)][:2] == [1, 2]
        if name in ("rename", "merge", "withdraw"):
            assert "Ann1" not in str(settings(tmp_path))
            protocols = [each.stem for each in (tmp_path / "config" / "protocols").glob("*.toml")]
            assert protocols == [f"{after}-commands"] * bool(after)
        if not struck:
            break
        shutil.rmtree(tmp_path)
        shutil.copytree(start, tmp_path)
    assert at >= 3
