"""A user's own method: found where the campaign starts, and packed for workers that have no copy of it."""

import contextlib
import hashlib
import importlib
import inspect
import io
import pkgutil
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

from hubray.errors import InputError, did_you_mean

MAX_PACKED_BYTES = 50 * 2**20


def pack(method: str, folder: Path) -> bytes:
    """Checks that `package.module:function` can be called, and zips its code.

    It is looked for in `folder`, the working folder and the installed packages. From the first two come all
    modules that lie there and the packages that the method imports; from the last, only its own package.
    """
    own_folders = [folder.resolve(), Path.cwd()]
    with _importing_from(own_folders):
        _check(method)
        home = method.partition(":")[0].partition(".")[0]
        places = {
            place
            for name in list(sys.modules)
            if "." not in name and _is_from(name, own_folders)
            for place in _places(name)
        }
        places |= set(_places(home)) if home != "hubray" else set()
    places |= {file for place in places if place.parent in own_folders for file in place.parent.glob("*.py")}

    files = {
        str(file.relative_to(place.parent)): file
        for place in sorted(places)
        for file in (place.rglob("*") if place.is_dir() else [place])
        if file.is_file()
        and not any(part.startswith((".", "__pycache__")) for part in file.relative_to(place.parent).parts)
    }
    if sum(file.stat().st_size for file in files.values()) > MAX_PACKED_BYTES:
        raise InputError(
            f"method {method}: its package holds more than {MAX_PACKED_BYTES >> 20} MB, the most that is sent"
        )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", strict_timestamps=False) as archive:
        for name, file in files.items():
            archive.write(file, name)
    return packed.getvalue()


def install(packed: bytes, scratch: Path) -> None:
    """Makes packed code importable in this process."""
    folder = scratch / hashlib.sha256(packed).hexdigest()[:16]
    if str(folder) not in sys.path:
        zipfile.ZipFile(io.BytesIO(packed)).extractall(folder)
        sys.path.insert(0, str(folder))


def _check(method: str) -> None:
    module_name, _, name = method.partition(":")
    try:
        with contextlib.redirect_stdout(sys.stderr):
            module = pkgutil.resolve_name(f"{module_name}:")
    except (Exception, SystemExit) as error:
        raise InputError(
            f"method {method}: importing {module_name} failed with {type(error).__name__}: {error}"
        ) from None
    try:
        inspect.signature(pkgutil.resolve_name(method)).bind("problem", "run")
    except AttributeError:
        known = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"method {method}: {module_name} has no '{name}'; {did_you_mean(name, known)}") from None
    except TypeError:
        raise InputError(f"method {method}: it must be a function of (problem, run)") from None


def _places(name: str) -> list[Path]:
    attributes = getattr(sys.modules.get(name), "__dict__", {})
    return [Path(place) for place in attributes.get("__path__", [attributes.get("__file__")]) if place]


@contextlib.contextmanager
def _importing_from(folders: list[Path]) -> Iterator[None]:
    """Afterwards what came from these folders is forgotten, so that a later campaign sees later edits."""
    path_before, modules_before = list(sys.path), set(sys.modules)
    sys.path[:0] = map(str, folders)
    importlib.invalidate_caches()
    try:
        yield
    finally:
        own = [name for name in set(sys.modules) - modules_before if _is_from(name, folders)]
        for name in own:
            del sys.modules[name]
        sys.path[:] = path_before


def _is_from(name: str, folders: list[Path]) -> bool:
    top_level = name.partition(".")[0]
    return top_level != "hubray" and any(place.parent in folders for place in _places(top_level))
