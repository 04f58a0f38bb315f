import os
import subprocess
import sys
import tomllib
from typing import Annotated

import numba
import numpy as np
import pytest
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from scipy import stats

from mocos_py.support.compiled.bitsets import bitset_of, contains, members_from, remove
from mocos_py.support.compiled.bundles import ZEROED, Bundle, FloatTable, Int32s, Part
from mocos_py.support.compiled.decorators import (
    NEWEST_TESTED_NUMBA,
    compiled,
    compiled_apart,
    entry_point,
)
from mocos_py.support.compiled.draws import derive, lowest_of, named_key, uniform, uniforms
from mocos_py.support.compiled.ranges import range_around, windows_of
from tests.commands import REPOSITORY


class Counter(Bundle):
    count: int = 0
    step: float


class Board(Bundle):
    counters: tuple[Counter, ...]
    favourite: Counter
    table: FloatTable
    marks: Int32s
    is_done: bool = False


@compiled
def tick(counter):
    counter.count += 1
    return counter.step


@entry_point
def play(board):
    for counter in board.counters:
        board.table[1, 2] += tick(counter)
    board.marks[-1] = tick(board.favourite)
    board.is_done = True


@entry_point
def find_range(windows, number):
    return range_around(windows, number)


def new_board(**changes):
    counters = (Counter(step=0.5), Counter(step=3.0))
    fields = {"table": np.zeros((2, 3)), "marks": np.zeros(2, np.int32)} | changes
    return Board(counters=counters, favourite=counters[1], **fields)


def test_python_and_compiled_code_share_a_bundle():
    board = new_board()
    play(board)
    assert [counter.count for counter in board.counters] == [1, 2]
    assert board.table.tolist() == [[0, 0, 0], [0, 0, 3.5]]
    assert board.marks.tolist() == [0, 3]
    assert board.is_done is True


@pytest.mark.parametrize(
    "marks", [np.zeros(2, np.int64), np.zeros((2, 2), np.int32), np.zeros(4, np.int32)[::2]]
)
def test_a_bundle_refuses_an_array_that_compiled_code_would_misread(marks):
    with pytest.raises(TypeError, match="marks must be"):
        new_board(marks=marks)


def test_compiled_code_counts_no_references_and_cannot_allocate():
    play(new_board())
    assert "NRT_incref" not in play.inspect_llvm(play.signatures[0])
    with pytest.raises(numba.core.errors.NumbaError, match="NRT"):
        entry_point(lambda: np.zeros(3).sum())()


def test_a_bitset_holds_what_was_put_in_and_not_removed():
    members = bitset_of(np.arange(20) % 3 == 0)
    remove(members, 9)
    assert [person for person in range(20) if contains(members, person)] == [0, 3, 6, 12, 15, 18]


@pytest.mark.parametrize("longest", [1, 6, 17, 40, 300])
def test_a_range_is_found_whatever_its_length(longest):
    sizes = np.random.default_rng(longest).integers(1, longest + 1, 200)
    bounds = np.r_[0, np.cumsum(sizes)]
    windows = windows_of(bounds)
    expected = np.repeat(np.c_[bounds[:-1], bounds[1:]], sizes, axis=0)
    np.testing.assert_equal([find_range(windows, n) for n in range(bounds[-1])], expected)


def test_derive_is_splitmix64():
    # The first outputs of the reference implementation for seed 1234567.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert derive(np.uint64(1234567), np.arange(1, 4)).tolist() == expected


def test_python_and_compiled_code_draw_the_same_numbers():
    key = named_key("test")
    draw = entry_point(lambda key, branch: uniform(key, branch))
    numbers = np.concatenate([each for _, each in uniforms(key, 40_000)])
    assert numbers[[0, 39_999]].tolist() == [draw(key, 0), draw(key, 39_999)]


@pytest.mark.parametrize("margin", [8, 1e-4])
@pytest.mark.parametrize(("count", "wanted"), [(1, 1), (50_000, 1), (50_000, 777), (900, 900)])
def test_the_lowest_numbers_are_those_that_a_sort_finds(count, wanted, margin):
    order = np.argsort(uniform(key := named_key("test"), np.arange(count, dtype=np.uint64)))
    found = np.flatnonzero(lowest_of(key, count, wanted, margin))
    np.testing.assert_equal(found, np.sort(order[:wanted]))


@pytest.mark.parametrize("step", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 0), (0, 1, -1)])
def test_draws_of_neighbouring_keys_are_uniform_and_independent(step):
    trajectory, person, draw = np.indices((20, 2000, 10)).reshape(3, -1) * 2 + 1

    def draws(trajectory, person, draw):
        return uniform(derive(derive(named_key(0), trajectory), person), draw)

    here = draws(trajectory, person, draw)
    beside = draws(trajectory + step[0], person + step[1], draw + step[2])
    pairs, _, _ = np.histogram2d(here, beside, bins=32, range=[[0, 1], [0, 1]])
    assert 0.001 < stats.chisquare(pairs.ravel()).pvalue < 0.999


def test_a_negative_index_does_not_count_from_the_end():
    @entry_point
    def item_of(values, index):
        return values[index]

    values = np.arange(10)
    if not os.environ.get("NUMBA_BOUNDSCHECK"):
        assert item_of(values[5:], -1) == 4
    else:
        with pytest.raises(IndexError):
            item_of(values[5:], -1)


def test_only_entry_points_get_machine_code(monkeypatch):
    optimise, optimised = JITCodeLibrary._finalize_final_module, []

    def record(library):
        optimised.append(library.name)
        optimise(library)

    @compiled
    def inner(number):
        return number + 1

    @entry_point
    def outer(number):
        return inner(number)

    monkeypatch.setattr(JITCodeLibrary, "_finalize_final_module", record)
    assert outer(1) == 2
    assert [name.rpartition(".")[2] for name in optimised if "<locals>" in name] == ["outer"]


def test_a_function_is_compiled_once_for_all_callers_and_widths_of_integers():
    @compiled
    def double(number: int) -> int:
        return 2 * number

    @compiled_apart
    def apart(values):
        return double(values[0]) + double(3)

    @entry_point
    def outer(values):
        return apart(values) + double(len(values))

    with event.install_recorder("numba:compile") as recorder:
        assert outer(np.array([200], np.uint8)) == 408
    begun = [each.data["dispatcher"].py_func for _, each in recorder.buffer if each.is_start]
    assert begun.count(double) == 1


@pytest.mark.parametrize("numbers", [(3, -2, 7), (2.5, 7, -0.5), (np.int32(-4), np.uint8(200), 1)])
def test_min_max_and_int_are_pythons(numbers):
    def of(first, second, third):
        return min(first, second), max(first, second, third), int(third), int(first > second)

    assert entry_point(of)(*numbers) == of(*numbers)


@pytest.mark.parametrize("first", [0, 7, 8, 15, 23, 31])
def test_a_bitset_gives_the_bits_of_people_in_a_row(first):
    flags = np.random.default_rng(first).random(32) < 0.5
    count = min(9, 32 - first)
    expected = sum(int(flag) << place for place, flag in enumerate(flags[first : first + count]))
    assert members_from(bitset_of(flags), first, count) == expected


def test_a_reset_follows_the_declaration():
    class Tally(Part):
        total: int = 7
        limit: int
        marks: Annotated[Int32s, ZEROED]
        names: Int32s

    class Game(Bundle):
        own: Tally
        shared: Counter

    tally = Tally(total=1, limit=2, marks=np.ones(2, np.int32), names=np.ones(2, np.int32))
    game = Game(own=tally, shared=Counter(count=5, step=1.0))
    game.reset()
    assert (tally.total, tally.limit, game.shared.count) == (7, 2, 5)
    assert (tally.marks.tolist(), tally.names.tolist()) == ([0, 0], [1, 1])


UNDER_A_LATER_NUMBA = """
import sys, numba, numpy as np
numba.version_info = numba.version_info._replace(short=(9, 0))
from mocos_py.support.compiled.decorators import entry_point
from mocos_py.events.heap import heap_push
from mocos_py.events.record import EVENT
heap, push = np.zeros(2, EVENT), entry_point(heap_push)
push(heap, 0, 5, 0), push(heap, 1, 3, 0)
last = entry_point(lambda values, index: values[index])(np.arange(4), -1)
print(heap["key"].tolist(), last, "mocos_py.support.compiled.pipeline" in sys.modules)
print(len(push.stats.cache_hits))
"""


def test_a_later_numba_is_not_installed_and_would_do_without_the_private_parts(tmp_path):
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    (bounds,) = (each for each in project["dependencies"] if each.startswith("numba>="))
    assert f"<{NEWEST_TESTED_NUMBA[0]}.{NEWEST_TESTED_NUMBA[1] + 1}" in bounds
    command, cache = [sys.executable, "-c", UNDER_A_LATER_NUMBA], {"MOCOS_PY_CACHE": str(tmp_path)}
    for cache_hits in (0, 1):
        printed = subprocess.check_output(
            command, env=os.environ | cache, cwd=REPOSITORY, text=True
        )
        assert printed.splitlines() == ["[3, 5] 3 False", str(cache_hits)]
