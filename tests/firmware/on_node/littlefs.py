"""Mount a real littlefs, as on the board, on a block device in memory."""

import vfs


class Flash:
    BLOCK = 4096

    def __init__(self, blocks):
        self.data = bytearray(self.BLOCK * blocks)

    def readblocks(self, block, buffer, offset=0):
        at = block * self.BLOCK + offset
        buffer[:] = self.data[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        at = block * self.BLOCK + offset
        self.data[at : at + len(buffer)] = buffer

    def ioctl(self, operation, _argument):
        return {4: len(self.data) // self.BLOCK, 5: self.BLOCK}.get(operation, 0)


def mount():
    flash = Flash(64)
    vfs.VfsLfs2.mkfs(flash)
    vfs.mount(vfs.VfsLfs2(flash), "/flash")
    return "/flash"
