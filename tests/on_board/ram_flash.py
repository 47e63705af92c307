"""A flash chip in memory, which logs what is written to it."""

import vfs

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


def mount(kind, blocks):
    flash = Flash(bytearray(b"\xff" * blocks * BLOCK))
    kind.mkfs(flash)
    vfs.mount(kind(flash), "/board")
    return flash


def fill(path, size):
    with open(path, "wb") as stream:
        stream.write(bytes(size))
