"""Files that another file points at."""

from pathlib import Path, PureWindowsPath

from unspoken.errors import ExchangeError


def beside(path: Path, pointer: str) -> Path:
    """The file called `pointer` in the folder of `path`. It may not exist."""
    name = pointer.removeprefix("./").removeprefix(".\\")
    if not name or name == ".." or "\0" in name or PureWindowsPath(name).name != name:
        raise ExchangeError(
            f"{path.name} points at '{pointer}', which is outside its folder. Put that file "
            f"beside it, and make {path.name} give only the file's name."
        )
    return inside(path.parent, any_case(path.parent / name))


def any_case(path: Path) -> Path:
    """`path`, or an existing file whose name differs only in case, as on Windows."""
    if path.exists():
        return path
    twins = (each for each in path.parent.iterdir() if each.name.lower() == path.name.lower())
    return next(twins, path)


def inside(folder: Path, path: Path) -> Path:
    """Return `path`, unless it links out of `folder`. Links into a DataLad store are allowed."""
    real, home = path.resolve(), folder.resolve()
    stores = [home, *(each / ".git" / "annex" for each in home.parents)]
    if not any(map(real.is_relative_to, stores)):
        raise ExchangeError(
            f"{path.name} leads outside its folder. Replace the link with the file itself."
        )
    if path.exists() and not path.is_file():
        raise ExchangeError(f"{path.name} is not an ordinary file. Copy the recording again.")
    return path


def pointed_at(path: Path, pointer: str, suffix: str) -> Path:
    """The file that `pointer` names, or else the one named like `path` with `suffix`.

    People rename files and not the pointers, so a namesake stands in for a lost file.
    """
    if pointer and (found := beside(path, pointer)).exists():
        return found
    namesake = beside(path, path.with_suffix(suffix).name)
    return beside(path, pointer) if pointer and not namesake.exists() else namesake
