"""Cuts the power after every block that a table update writes, on littlefs and on FAT.

The update is the list of file operations in plan.json, which `gctda flash` made.
"""

import json
import os
import sys

import vfs
from ram_flash import Flash, mount

from gctda_node.table import Table, installed_table


def read(name):
    with open(name, "rb") as stream:
        return stream.read()


def write(path, content):
    with open(path, "wb") as stream:
        for at in range(0, len(content), 256):  # as mpremote does
            stream.write(content[at : at + 256])


old, new = read("old.bin"), read("new.bin")
plan = json.loads(read("plan.json"))
names = {Table(old).checksum: "old", Table(new).checksum: "new"}
sys.path.insert(0, "/board")
for kind in (vfs.VfsLfs2, vfs.VfsFat):
    flash = mount(kind, 128)
    write("/board/main.py", b"print('mine')")
    write("/board/" + plan["old_slot"], old)
    before = bytearray(flash.data)
    flash.log = []
    for operation, name in plan["steps"]:
        if operation == "write":
            write("/board/" + name, new)
        else:
            os.remove("/board/" + name)
    vfs.umount("/board")

    seen = []
    for at, piece in [(0, b"")] + flash.log:
        before[at : at + len(piece)] = piece
        vfs.mount(kind(Flash(bytearray(before))), "/board")
        seen.append(names[installed_table().checksum])
        assert read("/board/main.py") == b"print('mine')"
        vfs.umount("/board")
    print(seen[0], seen[-1], len(seen))
