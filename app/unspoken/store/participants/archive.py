"""A backup's format: a zip of the participant's folder, with each file's size and SHA-256."""

import hashlib
import json
import lzma
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import IO, Annotated

from pydantic import Field, TypeAdapter

from unspoken.errors import SessionError
from unspoken.paths import is_device_name
from unspoken.progress import Progress
from unspoken.store.codes import folded, is_code
from unspoken.store.header import HEADER_FILE
from unspoken.store.held import patiently
from unspoken.store.participants.joining import PIECE_BYTES
from unspoken.store.private import FILE_MODE, make_folder, writing

FORMAT_VERSION = 1
MANIFEST_FILE = "backup.json"
_LARGEST_MANIFEST_BYTES = 2**26
_LONGEST_NAME_BYTES, _DEEPEST = 255, 32
_NOT_EVERYWHERE = re.compile(r'[<>:"|?*/\\\x00-\x1f\ud800-\udfff]|[. ]\Z')
# Samples are noise to a compressor, which would only cost time.
_STORED = (".f32", ".times")
# What zipfile and json raise on damage.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    KeyError,
    OverflowError,
    RuntimeError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True)
class Content:
    """The length and the digest of one file."""

    size: Annotated[int, Field(ge=0)]
    sha256: str


@dataclass(frozen=True)
class Manifest:
    """The content of backup.json. The names in `files` count from the participant's folder."""

    participant: str
    created: str
    files: dict[str, Content]

    @property
    def size(self) -> int:
        """The bytes that the files take once restored."""
        return sum(content.size for content in self.files.values())

    @property
    def headers(self) -> dict[str, str]:
        """The digest of each session's header, by the name of its folder."""
        parts = ((name.partition("/"), content) for name, content in self.files.items())
        return {
            folder: content.sha256
            for (folder, _, rest), content in parts
            if rest == HEADER_FILE and not folder.startswith(".")
        }


def portable(name: str) -> str:
    """A file's name, changed if some system would refuse it or take it for something else."""
    name = _NOT_EVERYWHERE.sub("_", name)
    return f"_{name}" if not name or is_device_name(name) else name


def write_archive(
    file: IO[bytes], code: str, files: Mapping[str, Path], progress: Progress
) -> Manifest:
    """Write `files`, by their names within the participant's folder, as a backup."""
    advance = _meter(sum(path.stat().st_size for path in files.values()), progress)
    contents = {}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, path in files.items():
            entry = zipfile.ZipInfo.from_file(path, f"{code}/{name}", strict_timestamps=False)
            entry.external_attr = (stat.S_IFREG | FILE_MODE) << 16
            entry.compress_type = (
                zipfile.ZIP_STORED if name.endswith(_STORED) else zipfile.ZIP_DEFLATED
            )
            with patiently(Path.open, path, "rb") as source, archive.open(entry, "w") as target:
                contents[name] = _pour(source.read, target.write, advance)
        created = datetime.now().astimezone().isoformat(timespec="seconds")
        manifest = Manifest(code, created, contents)
        fields = {"version": FORMAT_VERSION, **asdict(manifest)}
        archive.writestr(MANIFEST_FILE, json.dumps(fields, indent=1))
    return manifest


class Archive:
    """A backup whose names and sizes have been checked. Get one from `opened`."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self._path, self._zip = path, archive
        with _reading(path):
            self.manifest = self._read_manifest()
            self._check_entries()

    def verify(self, progress: Progress, unpack_to: Path | None = None) -> None:
        """Read every file, and compare it with the manifest. Raises SessionError on damage."""
        advance = _meter(self.manifest.size, progress)
        for name, expected in self.manifest.files.items():
            if unpack_to:
                path = unpack_to.joinpath(*name.split("/"))
                make_folder(path.parent)
                with writing(path) as file:
                    found = self._read(name, file.write, advance)
            else:
                found = self._read(name, len, advance)
            if found != expected:
                raise _damaged(self._path, f"{name} is not as it was saved")

    def _read(
        self, name: str, write: Callable[[bytes], object], advance: Callable[[int], None]
    ) -> Content:
        with _reading(self._path):
            source = self._zip.open(f"{self.manifest.participant}/{name}")

        def read(size: int) -> bytes:
            with _reading(self._path):
                return source.read(size)

        with source:
            return _pour(read, write, advance)

    def _read_manifest(self) -> Manifest:
        if MANIFEST_FILE not in self._zip.namelist():
            raise SessionError(
                f"{self._path} is not a backup that Unspoken made. Choose one that is. If it is "
                "a participant's folder, zipped by hand, unpack it into the save location."
            )
        with self._zip.open(MANIFEST_FILE) as file:
            fields = json.loads(file.read(_LARGEST_MANIFEST_BYTES))
        if fields["version"] > FORMAT_VERSION:
            raise SessionError(
                f"A newer Unspoken made {self._path}. Update Unspoken to restore it."
            )
        return TypeAdapter(Manifest).validate_python(fields)

    def _check_entries(self) -> None:
        code, files = self.manifest.participant, self.manifest.files
        if not is_code(code):
            raise _damaged(self._path, "it names no participant")
        taken = set(map(folded, files))
        for name in files:
            parts = name.split("/")
            around = (folded("/".join(parts[:end])) for end in range(1, len(parts)))
            if (
                len(parts) > _DEEPEST
                or not all(map(_is_plain, parts))
                or taken.intersection(around)
            ):
                raise _damaged(self._path, f"{name[:80]!r} cannot be the name of a file in it")
        entries = [each for each in self._zip.infolist() if not each.is_dir()]
        sizes = {each.filename: each.file_size for each in entries}
        del sizes[MANIFEST_FILE]
        listed = {f"{code}/{name}": content.size for name, content in files.items()}
        if sizes != listed or len(entries) != len(taken) + 1:
            raise _damaged(self._path, "its files are not those that were saved in it")
        if any(stat.S_IFMT(each.external_attr >> 16) not in (0, stat.S_IFREG) for each in entries):
            raise _damaged(self._path, "it holds a link")


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    """Open a backup. Raises SessionError if it is none, or is damaged."""
    try:
        file = patiently(Path.open, path, "rb")
    except OSError as error:
        raise SessionError(
            f"Cannot read {path}: {error.strerror}. Choose a backup's .zip file."
        ) from None
    with file:
        with _reading(path):
            archive = zipfile.ZipFile(file)
        with archive:
            yield Archive(path, archive)


def _is_plain(name: str) -> bool:
    return portable(name) == name and len(name.encode()) <= _LONGEST_NAME_BYTES


def _damaged(path: Path, how: str) -> SessionError:
    return SessionError(
        f"{path} is damaged, or was changed after it was made: {how}. Use another copy of it."
    )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, OSError):
        raise SessionError(
            f"{path} cannot be read as a backup: it is damaged, incomplete, or another kind of "
            "file. Use another copy of it."
        ) from None


def _meter(total: int, progress: Progress) -> Callable[[int], None]:
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress(min(done / max(total, 1), 1.0))

    return advance


def _pour(
    read: Callable[[int], bytes], write: Callable[[bytes], object], advance: Callable[[int], None]
) -> Content:
    size, digest = 0, hashlib.sha256()
    while piece := read(PIECE_BYTES):
        write(piece)
        digest.update(piece)
        size += len(piece)
        advance(len(piece))
    return Content(size, digest.hexdigest())
