"""Installing the controller and a table on a board, so that a cut at any point can be mended."""

import hashlib
import itertools
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import PurePosixPath

from gctda_node import _layout as layout
from gctda_node._store import SLOTS, UNFINISHED
from gctda_node.table import Table

from .._model.errors import BoardError
from .._model.types import Progress, no_progress
from . import compiler
from .device.selftest import gctda_decisions
from .ports import Port
from .remote import Remote

_SELF_TEST_S = 150  # an emulated board that has to compile the controller takes most of this

# The private modules at the top of earlier releases. Any other file there may be the user's.
_RELEASED_PRIVATE_MODULES = (
    "_clock", "_compat", "_crc", "_editing", "_forecast", "_frames", "_image", "_kernel",
    "_layout", "_limits", "_modes", "_paper", "_real", "_server", "_session", "_shannon",
    "_store", "_traffic",
)  # fmt: skip


@dataclass(frozen=True)
class Flashed:
    board: str
    architecture: str
    form: str
    reason: str  # why the form is not viper
    folder: str
    copied: int
    unchanged: int
    decisions_checked: int


class _Survey:
    """What is on the board."""

    def __init__(self, remote: Remote) -> None:
        pairs = remote.call("survey.py", "gctda_survey()")
        facts = dict(pairs)
        if not {"board", "mpy", "library", "space"} <= facts.keys():
            raise BoardError(f"{remote.port}: the board's answer is incomplete; flash again")
        self.board: str = facts["board"]
        self.mpy: int = facts["mpy"]
        self.folder: str = facts["library"].rstrip("/") + "/"
        self.package = f"{self.folder}{compiler.PACKAGE}/"
        self.block_bytes, self.free_blocks = facts["space"]
        self._absent_folders = [value for key, value in pairs if key == "absent"]
        self._folders = {value for key, value in pairs if key == "folder"}
        files = [value for key, value in pairs if key == "file"]
        self.sizes: dict[str, int] = {path: size for path, size, _ in files}
        self._digests = {path: digest for path, _, digest in files}

    def holds(self, path: str, content: bytes) -> bool:
        return self._digests.get(path) in (hashlib.sha256(content).hexdigest(), content.hex())

    def paths_of(self, modules: Iterable[str]) -> list[str]:
        paths = (f"{self.package}{name}.{kind}" for name in modules for kind in ("py", "mpy"))
        return [path for path in paths if path in self.sizes]

    def _subfolders(self, modules: Iterable[str]) -> list[str]:
        parents = {parent for name in modules for parent in PurePosixPath(name).parents[:-1]}
        return [f"{self.package}{parent}" for parent in sorted(parents)]

    def folders_to_make(self, modules: Iterable[str]) -> list[str]:
        """Parents first."""
        inner = [folder for folder in self._subfolders(modules) if folder not in self._folders]
        return self._absent_folders + inner

    def controller_files(self, modules: list[str]) -> list[str]:
        """These modules in either form, and the private modules of other releases."""
        ours = tuple(f"{folder}/" for folder in self._subfolders(modules))
        inner = [p for p in self.sizes if p.startswith(ours) and p.endswith((".py", ".mpy"))]
        return sorted({*inner, *self.paths_of([*modules, *_RELEASED_PRIVATE_MODULES])})


def _table_slots(remote: Remote, survey: _Survey) -> tuple[str | None, str]:
    """The slot that holds the table in use, if any, and the other one."""
    first, second = (survey.folder + name for name in SLOTS)
    if first in survey.sizes and second in survey.sizes:  # an update was cut
        try:
            Table(remote.read(first, survey.sizes[first]))
        except ValueError:
            return second, first
    if first in survey.sizes:
        return first, second
    return (second if second in survey.sizes else None), first


def _check_space(
    port: str, survey: _Survey, files: Mapping[str, bytes], stale: list[str], folders: list[str]
) -> None:
    if not survey.block_bytes:
        return

    def blocks(sizes: Iterable[int]) -> int:
        return sum(-(-size // survey.block_bytes) for size in sizes)

    freed = blocks(survey.sizes.get(path, 0) for path in {*files, *stale})
    needed = blocks(map(len, files.values())) + 2 * len(folders) - freed
    if needed > survey.free_blocks:
        raise BoardError(
            f"{port}: the board's filesystem is too full: gctda needs "
            f"{needed * survey.block_bytes / 1024:.0f} KB more and "
            f"{survey.free_blocks * survey.block_bytes / 1024:.0f} KB are free; "
            "delete some of your files and flash again"
        )


def _read_back(remote: Remote, files: Mapping[str, bytes]) -> None:
    survey = _Survey(remote)
    for path, content in files.items():
        if not survey.holds(path, content):
            raise BoardError(f"{remote.port}: {path} reads back wrong; flash again")


def _self_test(remote: Remote, survey: _Survey, image: bytes, slot: str) -> int:
    table = Table(image)
    words = table._words
    gain = min(words[layout.WEAKEST] + 45_000_000, words[layout.STRONGEST]) - layout.BIAS
    try:
        facts = dict(remote.call("selftest.py", f"gctda_self_test({gain})", _SELF_TEST_S))
    except BoardError as error:
        raise BoardError(f"{error} (the self-test failed; --form bytecode may help)") from None
    for found, wanted in ((facts.get("module"), survey.package), (facts.get("table"), slot)):
        # A folder that is also the working directory may be reached by a relative path.
        if found and not found.startswith(wanted) and survey.folder + found not in survey.sizes:
            raise BoardError(
                f"{remote.port}: the board loads {found} and not the copy in {survey.folder}; "
                "remove that one, or the frozen controller, and flash again"
            )
    expected = gctda_decisions(table, gain)
    if facts.get("decisions") != expected:
        raise BoardError(
            f"{remote.port}: the self-test's decisions differ from this computer's; "
            "flash again with --form bytecode"
        )
    return len(expected)


def install(
    remote: Remote, image: bytes, adapters: Iterable[str], form: str, progress: Progress
) -> Flashed:
    survey = _Survey(remote)
    present = [name for name, module in compiler.ADAPTERS.items() if survey.paths_of([module])]
    modules = compiler.module_names({*adapters, *present})
    build = compiler.build(survey.mpy, modules, form)
    wanted = {survey.package + name: content for name, content in build.files.items()}
    changed = {path: content for path, content in wanted.items() if not survey.holds(path, content)}
    stale = [path for path in survey.controller_files(modules) if path not in wanted]
    in_use, spare = _table_slots(remote, survey)
    new_table = {} if in_use and survey.holds(in_use, image) else {spare: image}
    folders = survey.folders_to_make(modules)
    _check_space(remote.port, survey, changed | new_table, stale, folders)

    count = itertools.count()
    copied = len(changed) + len(new_table)

    def started() -> None:
        progress("copying", next(count), copied + 1)

    marker = survey.folder + UNFINISHED
    remote.make_folders(folders)
    if changed or stale:
        remote.write({marker: b""})
        remote.remove(stale)
        remote.write(changed, started)
        _read_back(remote, changed)
    if changed or stale or marker in survey.sizes:
        remote.remove([marker])
    if new_table:
        try:
            remote.write(new_table, started)
        except BoardError as error:
            if "is full" in str(error):
                with suppress(BoardError):
                    remote.remove([spare])
            raise
        _read_back(remote, new_table)
        in_use, spare = spare, in_use or ""
    remote.remove([spare] if spare in survey.sizes else [])
    assert in_use is not None
    survey.sizes.update({path: len(content) for path, content in (wanted | new_table).items()})
    checked = _self_test(remote, survey, image, in_use)
    return Flashed(
        survey.board,
        compiler.architecture(survey.mpy) or "no native code",
        build.form,
        build.reason,
        survey.folder,
        copied,
        len(wanted) + 1 - copied,  # the table is the one more
        checked,
    )


def flash(
    port: str,
    image: bytes,
    adapters: Iterable[str] = (),
    form: str = "viper",
    progress: Progress = no_progress,
) -> Flashed:
    with closing(Port(port)) as probe:  # it explains a bad port better, and sooner, than mpremote
        probe.wake()
    return install(Remote(port), image, adapters, form, progress)
