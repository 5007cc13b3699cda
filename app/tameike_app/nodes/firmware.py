"""The firmware as it goes to a node: compiled files, or a signed bundle of them."""

import subprocess
from collections.abc import Mapping
from hashlib import sha256
from io import SEEK_CUR, BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import tameike_node
from tameike.language import say
from tameike.language.errors import InputError, missing_extra
from tameike.store.updates import Update
from tameike_gateway.access.keys import signature

FIRMWARE = Path(tameike_node.__file__).parent
MPY_VERSION = 6
_FOR_THE_TYPE_CHECKER = "ports.py"


def compiled(source: Path) -> dict[str, bytes]:
    """From the package's folder, by each file's name in a slot."""
    try:
        import mpy_cross
    except ImportError:
        raise missing_extra("node") from None
    if not (source / "node.py").is_file():
        raise InputError(say("is not the folder tameike_node, since it has no node.py"), source)
    files = {}
    with TemporaryDirectory() as folder:
        out = Path(folder) / "out.mpy"
        for path in sorted(source.rglob("*.py")):
            name = Path("tameike_node") / path.relative_to(source)
            if path.name != _FOR_THE_TYPE_CHECKER:
                arguments = ["-s", name.as_posix(), "-o", str(out), str(path)]
                process = mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True)
                if (complaint := process.communicate()[1]) or process.returncode:
                    raise InputError(say("does not compile: {}", " ".join(complaint.split())), path)
                files[name.with_suffix(".mpy").as_posix()] = out.read_bytes()
    return files


def bundle(files: Mapping[str, bytes]) -> bytes:
    return b"".join(f"{len(data)} {name}\n".encode() + data for name, data in files.items())


def parts(content: bytes) -> set[str]:
    """Which of "code" and "settings" a bundle holds."""
    found, file = set(), BytesIO(content)
    while line := file.readline():
        size, name = line.split(maxsplit=1)
        found.add("settings" if name == b"config.json\n" else "code")
        file.seek(int(size), SEEK_CUR)
    return found


def signed(pond: str, node: str, number: int, content: bytes, key: str) -> Update:
    digest = sha256(content).hexdigest()
    mark = signature(key, f"update {number} {len(content)} {digest}".encode())
    return Update(pond, node, number, len(content), digest, mark)
