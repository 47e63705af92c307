"""The kernel's arithmetic: its rounding, and that no value reaches 2**30."""

import ast
import random
import sys
from fractions import Fraction
from importlib import import_module
from importlib.machinery import FileFinder, SourceFileLoader
from types import ModuleType

import pytest

from gctda._board.compiler import SOURCES
from gctda_node import _layout
from gctda_node._plan.reals import quotient, real
from gctda_node._plan.reals import ticks as ticks_of
from gctda_node._storage.crc import crc30
from gctda_node.table import Table
from kit import inside
from kit.cases import profile


def value(word):
    return (word & 0xFFFFF) * Fraction(2) ** ((word >> 20) - 50)


def test_reals_round_the_safe_way():
    draw = random.Random(0)
    for _ in range(5000):
        bits, ticks = (
            draw.randint(1, 10 ** draw.randint(0, 6)),
            draw.randint(1, 2 ** draw.randint(0, 28)),
        )
        per_bit = quotient(real(ticks), real(bits))
        assert (
            Fraction(ticks, bits) * (1 - Fraction(1, 2**17))
            < value(per_bit)
            <= Fraction(ticks, bits)
        )
        exact = bits * value(per_bit)
        if exact < 2**27:
            assert exact <= ticks_of(real(bits), per_bit, 0) < exact * (1 + 1e-7) + 1.001


def test_the_checksum_is_crc_30_cdma():
    assert crc30(0, b"123456789", 0, 9) == 0x04C34ABF  # the catalogue's check value


class _Watch(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("_small", ast.Load()), [self.generic_visit(node)], [])

    def visit_AugAssign(self, node):
        current = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(current, node.op, node.value)))


@pytest.fixture(scope="module")
def watched():
    """A copy of the controller in which each result on the way to a decision is checked."""
    largest = [0]

    def small(result):
        if isinstance(result, int):
            assert -(2**30) <= result < 2**30
            largest[0] = max(largest[0], result)
        return result

    class Loader(SourceFileLoader):
        def exec_module(self, module):
            tree = ast.parse(self.get_data(self.path))
            if self.name != "watched._layout":
                tree = ast.fix_missing_locations(_Watch().visit(tree))
            module._small = small
            exec(compile(tree, self.path, "exec"), vars(module))

    package = ModuleType("watched")
    package.__path__, package._unload = [f"{SOURCES}/."], lambda name: None
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "watched", package)
        patch.setattr(sys, "path_hooks", [FileFinder.path_hook((Loader, [".py"]))])
        patch.setattr(sys, "path_importer_cache", {})
        import_module("watched._plan.paper")
        for name in ("_plan.modes", "_plan.shannon", "_core.assembly", "_core.limits"):
            import_module(f"watched.{name}")
        scheduler = import_module("watched.scheduler").Scheduler
    sys.modules["watched"] = package
    yield scheduler, largest
    for name in [name for name in sys.modules if name.partition(".")[0] == "watched"]:
        del sys.modules[name]


@pytest.mark.parametrize("tick_us", [1, 1000, 1_000_000])
@pytest.mark.parametrize("name", ["narrow", "wide", "circuit", "modes"])
def test_no_value_reaches_2_to_the_30(watched, name, tick_us):
    scheduler_type, largest = watched
    table = Table(inside.build_image(profile(name), tick_us=tick_us))
    weakest, strongest = (
        table.words[at] - _layout.BIAS for at in (_layout.WEAKEST, _layout.STRONGEST)
    )
    draw = random.Random(tick_us)

    def up_to(limit):
        return draw.choice(
            [0, limit, draw.randint(0, limit), draw.randint(0, limit) >> draw.randrange(28)]
        )

    decisions = 0
    for _ in range(12):
        lookahead = up_to(_layout.MAX_TICKS)
        scheduler = scheduler_type(
            table,
            capacity=draw.choice([1, 5, 40]),
            policy=draw.choice(["guarded", "guarded", "paper"]),
            lookahead=lookahead,
            slack=up_to(_layout.MAX_TICKS - lookahead),
            setup=up_to(_layout.MAX_SETUP),
        )
        now = draw.randrange(2**30)
        for _ in range(6):
            ahead = 0
            for _ in range(draw.choice([1, 3, 40])):
                ahead += up_to(_layout.MAX_TICKS - ahead) * (draw.random() < 0.2)
                deadline = ahead + up_to(_layout.MAX_TICKS - ahead)
                times = ((now + ticks) % 2**30 for ticks in (0, ahead, deadline))
                try:
                    scheduler.add(*times, 1 + up_to(999_999), weakest + up_to(strongest - weakest))
                except ValueError as error:
                    assert "airtime" in str(error) or "order" in str(error)
            for _ in range(draw.choice([1, 5])):
                left_out = (now + up_to(2**29 - 1) - 2**28) % 2**30 if draw.random() < 0.2 else None
                decisions += scheduler.decide(now, left_out) is not None
                now = (now + up_to(2**30 - 1) * (draw.random() < 0.5)) % 2**30
    assert decisions > 40 and largest[0] >= 2**29
