"""Only a compiler that writes right machine code is asked for it."""

import ast
import os
import subprocess

import pytest

from gctda._board import compiler, mpy_cross

PICO = 4 << 10 | 0x306
MODULES = compiler.module_names()


def viper_sources():
    paths = sorted(compiler.SOURCES.rglob("*.py"))
    return [path for path in paths if path.read_bytes().startswith(b"# viper")]


@pytest.fixture
def claiming(tmp_path, monkeypatch):
    """Installs, with no run bit, a compiler that is the real one but for its version."""
    if os.name != "posix":
        pytest.skip("needs a shell")

    def install(version):
        program = tmp_path / "mpy-cross"
        real = mpy_cross.for_bytecode()
        program.write_text(f'#!/bin/sh\n[ $1 = --version ] && echo "{version}" || "{real}" "$@"')
        monkeypatch.setattr(mpy_cross, "_installed", lambda: program)

    return install


@pytest.mark.parametrize(
    ("version", "form", "reason"),
    [
        ("MicroPython v1.25.0 on 2025-04-15; mpy-cross emitting mpy v6.3", "bytecode", "1.25 may"),
        ("MicroPython v1.27.0-dirty on 2026; mpy-cross emitting mpy v6.3", "bytecode", "1.27 may"),
        ("MicroPython v1.28.0 on 2026-04-06; mpy-cross emitting mpy v6.3", "viper", ""),
        ("MicroPython v1.31.0 on 2027-01-01; mpy-cross emitting mpy v6.4", "bytecode", "cannot"),
        ("MicroPython v2.0.0 on 2028-01-01; mpy-cross emitting mpy v7", "source", "version 7"),
        ("usage", "source", "does not give its version"),
    ],
)
def test_the_compilers_version_is_checked(claiming, version, form, reason):
    claiming(version)
    build = compiler.build(PICO, MODULES)
    assert build.form == form and reason in build.reason


@pytest.mark.parametrize("index", range(1, 12))
def test_viper_builds_for_every_architecture(index):
    assert compiler.build(index << 10 | 0x306, MODULES).form == "viper"


def test_firmware_before_1_20_gets_bytecode():
    build = compiler.build(4 << 10 | 0x006, MODULES)
    assert build.form == "bytecode" and "1.20 or later" in build.reason


@pytest.mark.parametrize("sub_version", mpy_cross.ARCHIVED)
@pytest.mark.parametrize("index", [4, 10], ids=["armv6m", "xtensawin"])
def test_the_archived_compilers_meet_no_branch_that_they_get_wrong(monkeypatch, sub_version, index):
    """For Xtensa they print an error, and carry on. For ARMv7 they get a branch of over 4 KB wrong
    in silence, but for ARMv6 they refuse one of over 2 KB, in code of much the same size."""
    printed, run = [], subprocess.run

    def listening(*arguments, **options):
        done = run(*arguments, **options)
        printed.append(done.stdout)
        return done

    monkeypatch.setattr(subprocess, "run", listening)
    build = compiler.build(index << 10 | sub_version << 8 | 6, MODULES)
    assert build.form == "viper" and b"ERROR" not in b"".join(printed)
    flags = {content[2] for content in build.files.values()}
    assert index << 2 | sub_version in flags


@pytest.mark.parametrize("path", viper_sources(), ids=lambda path: path.stem)
def test_viper_code_negates_no_variable(path):
    """mpy-cross 1.28 changes the variable itself. Constants are folded, so they are safe."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.Invert):
            name = getattr(node.operand, "id", "")
            assert not name.islower(), f"line {node.lineno}: write 0 - {name}"
