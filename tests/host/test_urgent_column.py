"""A trace's `urgent` column."""

import pytest

from gctda._files.outputs import write_trace
from gctda._files.traces import read_trace
from gctda._model.errors import InputError
from gctda._model.trace import Trace


@pytest.fixture
def read(tmp_path):
    def call(*cells, title="urgent"):
        lines = [f"{at};9;8;near;{cell}" for at, cell in enumerate(cells)]
        path = tmp_path / "trace.csv"
        path.write_text("\n".join([f"arrival_s;deadline_s;bits;channel;{title}", *lines]), "utf-8")
        return read_trace(path)

    return call


@pytest.mark.parametrize(
    "cells",
    [
        ("1", "0"),
        ("TRUE", "FALSE"),
        (" Yes ", "no"),
        ("1.0", "nan"),
        ("1,00", "0,00"),
        ("x", ""),
        ('"y"', '"n"'),
        ("WAHR", "FALSCH"),
        ("ИСТИНА", "ЛОЖЬ"),
    ],
)
def test_the_usual_spellings(read, cells):
    trace = read(*cells, title="Urgent?")
    assert trace.urgent.tolist() == [True, False] and trace.notes == []


@pytest.mark.parametrize("cell", ["2", "10", "0.5", "see notes"])
def test_a_column_with_another_meaning_is_ignored_with_a_note(read, cell):
    trace = read("1", cell)
    assert trace.urgent is None
    assert f"line 3: urgent: {cell!r} is not 0 or 1" in trace.notes[0]


def test_two_such_columns_are_ignored_with_a_note(read):
    trace = read("1;0", title="urgent;urgent")
    assert trace.urgent is None and "both are ignored" in trace.notes[0]


def test_it_follows_its_packet_through_sorting_and_writing(tmp_path):
    path = tmp_path / "trace.csv"
    write_trace(path, Trace([2, 1, 3], 9, 8, gain_db=-90, urgent=[True, False, False]))
    assert path.read_text().splitlines()[2] == "2.0,9.0,8,-90.0,1"
    assert read_trace(path).urgent.tolist() == [False, True, False]


@pytest.mark.parametrize("urgent", [[0, 2], [0, float("nan")], ["a", "b"], [0, 1, 0]])
def test_from_python_it_must_be_a_flag_for_each_packet(urgent):
    with pytest.raises(InputError, match="urgent must"):
        Trace([0, 1], 9, 8, gain_db=-90, urgent=urgent)
