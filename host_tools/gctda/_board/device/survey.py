"""Describes a board and gctda's files on it, a line at a time."""

import gc
import os
import sys


def gctda_digest(path: str) -> str:
    """A file's SHA-256 or, on a board without it, the file itself; in hexadecimal."""
    with open(path, "rb") as stream:
        try:
            from hashlib import sha256

            hasher = sha256()
            while block := stream.read(256):
                hasher.update(block)
            data = hasher.digest()
        except ImportError:
            data = stream.read()
    return "".join(["%02x" % byte for byte in data])


def gctda_close_leftovers() -> None:
    """An interrupted mpremote leaves its file open as `f`. Closed later, it would undo a copy."""
    leftover = globals().get("f")
    if leftover is not None and type(leftover).__name__ == "FileIO":
        try:
            leftover.close()
        except OSError:
            pass
    gc.collect()


def gctda_list(folder: str, prefix: str = "") -> None:
    try:
        names = os.listdir(folder.rstrip("/") or "/")
    except OSError:
        return
    for name in names:
        if name.startswith(prefix):
            details = os.stat(folder + name)
            if not details[0] & 0x4000:
                print("=", ("file", (folder + name, details[6], gctda_digest(folder + name))))
            elif name == "gctda_node" or not prefix:
                print("=", ("folder", folder + name))
                gctda_list(folder + name + "/")


def gctda_survey() -> None:
    gctda_close_leftovers()
    folders = [folder for folder in sys.path if folder and folder != ".frozen"]
    library = ([name for name in folders if name.endswith("lib")] + folders + [os.getcwd()])[0]
    machine = getattr(sys.implementation, "_machine", sys.platform)
    print("=", ("board", sys.version.split("; ")[-1] + "; " + machine))
    print("=", ("mpy", getattr(sys.implementation, "_mpy", 0)))
    print("=", ("library", library))
    path = ""
    space = (0, 0)
    for part in (library.rstrip("/") + "/gctda_node").split("/"):
        path += part
        try:
            os.stat(path or "/")
            status = os.statvfs(path or "/")
            space = (status[0], status[4])
        except OSError:
            print("=", ("absent", path))
        except AttributeError:  # no statvfs
            pass
        path += "/"
    print("=", ("space", space))
    gctda_list(library.rstrip("/") + "/", "gctda_")
