"""Putting bytes in a file safely."""

import os
import shutil
import uuid
from pathlib import Path

from pyomo_cell.core.errors import InputError


def require_writable(path: Path) -> None:
    """Notice now what would make a later write fail."""
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist.", fix="Create it, or choose another.", at=path)
    if path.is_dir():
        raise InputError("This is a folder.", fix="Name a file.", at=path)
    # Excel drops the first one or two letters of a long name from its lock file.
    locks = [*(f"~${path.name[cut:]}" for cut in range(3)), f".~lock.{path.name}#"]
    for lock in map(path.with_name, locks if path.exists() else ()):
        if lock.exists():
            raise InputError(
                "It is open in Excel or LibreOffice.",
                fix=f"Close it, or choose another name. If it is not open, delete {lock.name}.",
                at=path,
            )
    try:
        if path.exists():
            path.open("r+b").close()
        probe = _beside(path)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder cannot be made ({error.strerror}).", fix="Choose another place.", at=folder
        ) from None


def replace_atomically(path: Path, data: bytes) -> None:
    """The file is either as it was or complete, whenever the process ends."""
    target = path.resolve()
    draft = _beside(target)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if draft.parent.is_dir():
            draft.unlink(missing_ok=True)


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.tmp")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"It cannot be written ({error.strerror}).", fix="Close it if it is open, or choose another place.", at=path
    )
