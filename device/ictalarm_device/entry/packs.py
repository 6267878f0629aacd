"""On MicroPython, a read-only filesystem that serves modules from one file a package.

Imports look files up again and again, and littlefs checksums every folder on the way each
time: five times the work of compiling them. Flashing installs this as `ictalarm_packs`.
A pack is its index's length in four digits, the index (name, size, ...), then the sources.
"""

import gc
import io
import os
import sys

_MOUNT_POINT = "/ictalarm_modules"
_FOLDER, _FILE = 0x4000, 0x8000
_NOT_FOUND = 2


class _Packs:
    def __init__(self, packages: "tuple[str, ...]") -> None:
        self._packages = packages
        self._found: "tuple[str, bytes] | None" = None

    def mount(self, read_only: bool, make_new: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def ilistdir(self, path: str) -> "object":
        return iter(())

    def stat(self, path: str) -> "tuple[int, ...]":
        if path == "/" or path[1:].replace("/", ".") in self._packages:
            return (_FOLDER,) + (0,) * 9
        # MicroPython 1.18 asks at each import statement, even for a module that it has loaded.
        if not (path.endswith(".py") and path[1:-3].replace("/", ".") in sys.modules):
            self._found = path, self._source(path)  # `open` comes next
        return (_FILE,) + (0,) * 9

    def open(self, path: str, mode: str) -> "io.BytesIO":
        found, self._found = self._found, None
        return io.BytesIO(found[1] if found and found[0] == path else self._source(path))

    def _source(self, path: str) -> bytes:
        parts = path[1:].split("/")
        package, name = ".".join(parts[:-1]), parts[-1].encode()
        if name.endswith(b".py") and package in self._packages:
            with open("/lib/ictalarm_packs/" + package + ".pack", "rb") as file:
                index = file.read(int(file.read(4).decode())).split()
                for at in range(0, len(index), 2):
                    size = int(index[at + 1].decode())
                    if index[at] == name:
                        # Else what each module leaves behind is strewn all over the heap.
                        gc.collect()
                        return file.read(size)
                    file.seek(size, 1)
        raise OSError(_NOT_FOUND)


def mount(packages: "tuple[str, ...]") -> None:
    filesystems = os if hasattr(os, "mount") else __import__("vfs")
    filesystems.mount(_Packs(packages), _MOUNT_POINT)
    sys.path.insert(0, _MOUNT_POINT)
