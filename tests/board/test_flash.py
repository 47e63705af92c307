"""Flashing: through mpremote to the unix port's REPL, and with faults on a folder."""

import ast
import json
import os
import socket
import subprocess
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

import gctda
from gctda._board import compiler, flash, ports
from gctda._board.remote import _DEVICE, Remote
from gctda._model.types import no_progress
from gctda_node._store import SLOTS, UNFINISHED
from kit import inside
from kit.cases import CASES, ROOT, profile
from kit.interpreters import ON_BOARD, lay_out, run_unix

OLD, NEW = (inside.build_image(profile(name)) for name in ("wide", "narrow"))
REPLAY = ("replay", CASES / "critical.csv", "--radio", "narrow", "--json")


@pytest.fixture
def repl(micropython, tmp_path):
    """The unix port's REPL on a pty, with an empty library folder."""
    if os.name != "posix":
        pytest.skip("needs a pty")
    import select
    import threading
    import tty

    (inner, console), (outer, port) = os.openpty(), os.openpty()
    tty.setraw(port)
    tty.setraw(console)
    home = tmp_path / "board"
    home.mkdir()
    environment = {**os.environ, "MICROPYPATH": f".frozen:{home}/lib", "HOME": str(home)}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), console)
    process = subprocess.Popen(micropython.command, cwd=home, env=environment, **streams)

    def carry():
        while process.poll() is None:
            for source in select.select([inner, outer], [], [], 0.1)[0]:
                os.write(inner + outer - source, os.read(source, 4096))

    thread = threading.Thread(target=carry, daemon=True)
    thread.start()
    yield SimpleNamespace(port=os.ttyname(port), home=home)
    process.kill()
    process.wait()
    thread.join(5)
    for descriptor in (inner, console, outer, port):
        os.close(descriptor)


def test_flash_then_replay(cli, repl):
    (repl.home / "main.py").write_text("mine")
    result = cli(*REPLAY, "--port", repl.port)
    assert result.status == 3 and "has no controller; run gctda flash" in result.err

    first = cli("flash", "--radio", "narrow", "--port", repl.port, "--adapter", "lora", "--json")
    assert first.status == 0, first.err
    names = {path.stem for path in (repl.home / "lib" / "gctda_node").iterdir()}
    assert "lora_radio" in names and "espnow_radio" not in names
    assert (repl.home / "main.py").read_text() == "mine"
    result = cli(*REPLAY, "--port", repl.port)
    assert result.json["verified"] and "this run only" not in result.err

    (repl.home / "lib" / UNFINISHED).touch()
    assert "half copied" in cli(*REPLAY, "--port", repl.port).err
    again = cli("flash", "--radio", "narrow", "--port", repl.port, "--json").json
    assert (again["copied"], again["unchanged"]) == (0, first.json["copied"])
    assert not (repl.home / "lib" / UNFINISHED).exists()


@pytest.mark.parametrize("kind", ["VfsFat", "VfsLfs2"])
def test_a_filesystem_that_is_full_and_then_is_not(cli, repl, kind):
    remote = Remote(repl.port)
    script = (ON_BOARD / "ram_flash.py").read_text()
    script += f"mount(vfs.{kind}, 360); import sys; sys.path[:] = ['/board/lib']"
    remote._run([["exec", script], ["exec", "fill('/board/mine', 160_000)"]], 30)
    result = cli("flash", "--radio", "narrow", "--port", repl.port)
    assert result.status == 3 and "filesystem is too full" in result.err
    with pytest.raises(gctda.BoardError, match="filesystem is full"):
        remote.write({"/board/more": bytes(40_000)})
    remote.remove(["/board/mine", "/board/more"])
    assert cli("flash", "--radio", "narrow", "--port", repl.port).status == 0
    assert cli(*REPLAY, "--port", repl.port).json["verified"]


def test_a_file_that_an_interrupted_copy_left_open_does_no_harm(cli, repl):
    remote = Remote(repl.port)
    script = (ON_BOARD / "ram_flash.py").read_text()
    script += "mount(vfs.VfsLfs2, 360); import os, sys; sys.path[:] = ['/board/lib']\n"
    script += "os.mkdir('/board/lib'); os.mkdir('/board/lib/gctda_node')\n"
    script += "f = held = open('/board/lib/gctda_node/_kernel.mpy', 'wb'); f.write(b'M')"
    remote._run([["exec", script]], 30)
    assert cli("flash", "--radio", "narrow", "--port", repl.port).status == 0
    remote._run([["exec", "held.close()"]], 30)  # as the garbage collector would, some time
    assert cli(*REPLAY, "--port", repl.port).status == 0


class CutError(Exception):
    pass


class Folder:
    """Stands in for mpremote. The power fails in the middle of operation number `cut_at`."""

    port = "folder"

    def __init__(self, micropython, home, cut_at=None):
        self.micropython, self.home, self.cut_at = micropython, home, cut_at
        self.steps = []
        self.adjust = lambda pairs: pairs

    def call(self, script, expression, quiet_s=None):
        code = f"import sys; sys.path[:] = [{str(self.home / 'lib')!r}]\n"
        code += (_DEVICE / script).read_text() + expression
        lines = run_unix(self.micropython, self.home, "-c", code).splitlines()
        return self.adjust([ast.literal_eval(line[2:]) for line in lines])

    def _step(self, *step):
        self.steps.append(step)
        if len(self.steps) - 1 == self.cut_at:
            raise CutError

    def make_folders(self, paths):
        for path in paths:
            Path(path).mkdir()

    def remove(self, paths):
        for path in paths:
            self._step("remove", Path(path).name)
            Path(path).unlink()

    def write(self, files, started=None):
        for path, content in files.items():
            Path(path).write_bytes(content[: len(content) // 2])
            self._step("write", Path(path).name)
            Path(path).write_bytes(content)

    def read(self, path, size):
        return Path(path).read_bytes()


@pytest.fixture
def install(micropython, tmp_path):
    def call(image, cut_at=None, form="viper", adjust=None):
        remote = Folder(micropython, tmp_path, cut_at)
        remote.adjust = adjust or remote.adjust
        with suppress(CutError):
            remote.result = flash.install(remote, image, (), form, no_progress)
        return remote

    return call


def tables(home):
    return [path.read_bytes() for path in (home / "lib").glob("gctda_table.*")]


@pytest.mark.parametrize("slot", SLOTS)
def test_a_cut_at_any_block_leaves_a_whole_table(install, micropython, tmp_path, slot):
    install(OLD)
    (tmp_path / "lib" / SLOTS[0]).rename(tmp_path / "lib" / slot)
    steps = install(NEW).steps
    folder = tmp_path / "cuts"
    folder.mkdir()
    lay_out(folder, micropython.mpy, "viper")
    (folder / "old.bin").write_bytes(OLD)
    (folder / "new.bin").write_bytes(NEW)
    (folder / "plan.json").write_text(json.dumps({"old_slot": slot, "steps": steps}))
    littlefs, fat = run_unix(micropython, folder, "power_cuts.py", heap="4M").splitlines()
    for first, last, cuts in (littlefs.split(), fat.split()):
        assert (first, last) == ("old", "new") and int(cuts) > 10


@pytest.mark.parametrize("cuts", [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_cut_after_cut_never_loses_the_table(install, tmp_path, cuts):
    third = inside.build_image(profile("circuit"))
    install(OLD)
    for image, cut_at in zip((NEW, third), cuts, strict=True):
        install(image, cut_at)
        assert {OLD, NEW, third} & set(tables(tmp_path))
    install(third)
    assert tables(tmp_path) == [third]


def test_a_half_copied_controller_is_marked_and_mended(install, tmp_path):
    install(OLD, form="source")
    (tmp_path / "lib" / "gctda_node" / "notes.txt").write_text("mine")
    install(OLD, cut_at=len(compiler.module_names()) + 8)
    assert (tmp_path / "lib" / UNFINISHED).exists()
    assert install(OLD).result.unchanged == 8
    left = {path.suffix for path in (tmp_path / "lib" / "gctda_node").rglob("*.*")}
    assert left == {".mpy", ".txt"} and not (tmp_path / "lib" / UNFINISHED).exists()


def test_subfolders_are_made_and_only_other_releases_modules_go(install, tmp_path, monkeypatch):
    names, build = compiler.module_names, compiler.build
    inner = ["_extra/__init__", "_extra/deep/part"]

    def with_inner(mpy, modules, form):
        made = build(mpy, [name for name in modules if name not in inner], form)
        made.files.update({f"{name}.py": b"# inner" for name in inner})
        return made

    monkeypatch.setattr(compiler, "module_names", lambda adapters: names(adapters) + inner)
    monkeypatch.setattr(compiler, "build", with_inner)
    package = tmp_path / "lib" / "gctda_node"
    install(OLD)
    assert (package / "_extra/deep/part.py").read_bytes() == b"# inner"
    assert install(OLD).result.copied == 0

    ours, theirs = ["_editing.py", "_extra/gone.mpy"], ["_mine.py", "_extra/notes.txt", "mine.py"]
    for name in ours + theirs:
        (package / name).write_text("x")
    steps = install(OLD).steps
    assert steps == [
        ("write", UNFINISHED),
        *(("remove", Path(name).name) for name in ours),
        ("remove", UNFINISHED),
    ]
    assert all((package / name).exists() for name in theirs)


@pytest.mark.parametrize(("mpy", "form"), [(0x306, "bytecode"), (5, "source"), (0, "source")])
def test_a_board_without_the_emitter_gets_what_it_can_load(install, mpy, form):
    result = install(OLD, adjust=lambda pairs: [*pairs, ("mpy", mpy)]).result
    assert result.form == form and "the board does not" in result.reason


@pytest.mark.parametrize("index", range(1, 12))
def test_viper_builds_for_every_architecture(index):
    assert compiler.build(index << 10 | 0x306, compiler.module_names()).form == "viper"


def test_a_wrong_read_back_or_self_test_fails(install):
    with pytest.raises(gctda.BoardError, match="reads back wrong"):
        install(OLD, adjust=lambda pairs: [pair for pair in pairs if "_kernel" not in str(pair)])
    with pytest.raises(gctda.BoardError, match="decisions differ"):
        install(OLD, adjust=lambda pairs: [*pairs, ("decisions", [])])


def test_the_port_is_chosen_only_if_there_is_one_board(monkeypatch):
    from serial.tools.list_ports_common import ListPortInfo

    attached = [ListPortInfo(name, skip_link_detection=True) for name in ("ttyS0", "ttyA", "ttyB")]
    attached[1].vid = attached[2].vid = 0x2E8A
    monkeypatch.setattr(ports.list_ports, "comports", lambda: attached)
    with pytest.raises(gctda.InputError, match=r"ttyA.*ttyB"):
        ports.only_attached_port()
    attached.pop()
    assert ports.only_attached_port() == "ttyA"
    attached.pop()
    with pytest.raises(gctda.BoardError, match="plug in a board"):
        ports.only_attached_port()


def test_mpremote_is_stopped_when_the_board_goes_quiet():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        remote = Remote(f"socket://127.0.0.1:{listener.getsockname()[1]}")
        with pytest.raises(gctda.BoardError, match="stopped answering"):
            remote._run([["exec", "pass"]], quiet_s=0.5)


def test_mip_installs_the_package(repl):
    Remote(repl.port)._run([["mip", "install", str(ROOT / "controller" / "package.json")]], 30)
    installed = repl.home / "lib" / "gctda_node" / "scheduler.py"
    assert installed.read_bytes() == (compiler.SOURCES / "scheduler.py").read_bytes()
