"""Cuts the power after every block that a table update writes, on littlefs and on FAT.

The update is the list of file operations in plan.json, which `gctda flash` made.
"""

import json
import os
import sys

import vfs

from gctda_node.table import Table, installed_table

BLOCK = 512


class Flash:
    def __init__(self, data):
        self.data = data
        self.log = []

    def readblocks(self, block, buffer, offset=0):
        at = block * BLOCK + offset
        buffer[:] = self.data[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        for part in range(0, len(buffer), BLOCK):
            at = block * BLOCK + offset + part
            piece = bytes(buffer[part : part + BLOCK])
            self.data[at : at + len(piece)] = piece
            self.log.append((at, piece))

    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\xff" * BLOCK)
        return {4: len(self.data) // BLOCK, 5: BLOCK}.get(operation, 0)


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
    flash = Flash(bytearray(b"\xff" * 128 * BLOCK))
    kind.mkfs(flash)
    vfs.mount(kind(flash), "/board")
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
