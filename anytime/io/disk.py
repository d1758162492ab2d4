"""Bytes on disk. A failure is an InputError that names the file, and writes are atomic."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from anytime.errors import bad_input
from anytime.phrases import suggest, unreadable

FilePath = str | os.PathLike[str]

_IRREPLACEABLE = (errno.EBUSY, errno.EPERM)  # A mount point, and another user's file in a folder such as /tmp.


def read_bytes(path: FilePath) -> bytes:
    file = Path(path)
    try:
        return file.read_bytes()
    except FileNotFoundError:
        kinds = (".json", ".toml", ".xlsx", "")
        neighbours = [other.name for other in file.parent.glob("*") if other.suffix.lower() in kinds]
        with_suffix = [name for name in neighbours if Path(name).stem == file.name]
        meant = with_suffix[0] if with_suffix else file.name
        message = f"no such file; {suggest(meant, neighbours, otherwise='check the path')}"
    except IsADirectoryError:
        message = "is a folder; name a file"
    except OSError as error:
        message = unreadable(error)
    raise bad_input(os.fspath(path), message)


def write_bytes(path: FilePath, content: bytes) -> None:
    """Readers see the old file or the new one, never a part, unless it is a file that nothing can replace."""
    with _replacing(path, content):
        pass


def write_folder(path: FilePath, files: Mapping[str, bytes]) -> None:
    """A new folder appears whole. In one that exists, no file is replaced until all have been written."""
    folder = Path(os.path.realpath(path))
    if folder.is_dir():
        with ExitStack() as stack:
            for name, content in files.items():
                stack.enter_context(_replacing(os.path.join(path, name), content))
        return
    scratch = _scratch_name(folder)
    with _explained(path, folder):
        if folder.exists():
            raise OSError(errno.ENOTDIR, "it is a file, and a folder is needed")
        try:
            scratch.mkdir()
            for name, content in files.items():
                _create(scratch / name, content)
            scratch.rename(folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def check_writable(path: FilePath) -> None:
    """Raise the InputError that `write_bytes` would, and leave the file as it is."""
    with _scratch_beside(path) as (scratch, _), scratch.open("xb") as file:
        file.write(b"{}")


def reserve(path: FilePath) -> bool:
    """Create an empty file, if the name is free. Of all the programs that try at once, one succeeds."""
    with _explained(path, Path(os.path.realpath(path))):
        try:
            Path(path).touch(exist_ok=False)
        except FileExistsError:
            return False
    return True


@contextmanager
def _replacing(path: FilePath, content: bytes) -> Iterator[None]:
    """The content is on the disk when the block begins, and takes the file's place if the block ends well."""
    with _scratch_beside(path) as (scratch, target):
        _create(scratch, content)
        if target.exists():
            shutil.copymode(target, scratch)
        yield
        try:
            scratch.replace(target)
        except OSError as error:
            if error.errno not in _IRREPLACEABLE or not target.is_file():
                raise
            _overwrite(target, content)


def _overwrite(path: Path, content: bytes) -> None:
    """The file grows first, so that a full disk leaves what it held."""
    size = path.stat().st_size
    try:
        with path.open("ab") as file:
            file.write(content[size:])
    except OSError:
        os.truncate(path, size)
        raise
    with path.open("r+b") as file:
        file.write(content)
        file.truncate()
        os.fsync(file.fileno())


def _create(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _scratch_beside(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """A temporary name in the folder of the file that `path` leads to, and that file."""
    target = Path(os.path.realpath(path))
    scratch = _scratch_name(target)
    with _explained(path, target):
        if os.fspath(path).endswith(os.sep) or (target.exists() and not target.is_file()):
            raise OSError(errno.EINVAL, "it is a folder or a device")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        try:
            yield scratch, target
        finally:
            scratch.unlink(missing_ok=True)


def _scratch_name(target: Path) -> Path:
    return target.parent / f".anytime-{secrets.token_hex(6)}.tmp"


@contextmanager
def _explained(path: FilePath, target: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        message = f"cannot be written: there is no folder {target.parent}; create it, or choose another path"
        raise bad_input(os.fspath(path), message) from None
    except OSError as error:
        message = f"cannot be written: {error.strerror}; choose another path"
        raise bad_input(os.fspath(path), message) from None
