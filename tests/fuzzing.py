"""Damaged input for each parser that is our own. It must be read or refused, with no traceback and no hang.

python tests/fuzzing.py 100000 [SEED]
"""

import faulthandler
import random
import re
import sqlite3
import sys
import traceback
import zlib
from collections import Counter
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec

from betapoint.editing.diagnosis import diagnose
from betapoint.editing.draft import Draft
from betapoint.editing.writing import project_text
from betapoint.exchange.sources import open_sources
from betapoint.model.errors import InputError
from betapoint.model.reading import parse_project
from betapoint.problem import analysis
from betapoint.problem.problem import Problem
from betapoint.process import tune_process
from betapoint.runs.script import parse_script
from betapoint.runs.tree import Source
from support import ROOT, case, case_path, command

NUMBERS = [
    "0",
    "-1",
    "1",
    "2",
    "0.5",
    "1e308",
    "-1e308",
    "1e-320",
    "1e999",
    "nan",
    "inf",
    "9" * 30,
    "1000000000",
    "-0.0",
]
VALUES = [
    *NUMBERS,
    "true",
    "[]",
    "{}",
    "[[]]",
    '""',
    '"x"',
    '"1/0"',
    '"\\u0000"',
    "[1, 2]",
    '["a"]',
    "{ a = 1 }",
    "1979-05-27",
]
SCRAPS = [*"\n,;*=\"'[](){}^./\\\t-+ #\0σ²٣\ufeff\u202e", "\r", "", *NUMBERS]
WORD = re.compile(r'"[^"\n]*"|[-+]?[0-9][0-9.eE+-]*|\w+|\[[^][\n]*\]|\{[^{}\n]*\}')

FORMULAS = [
    "R - S*2.5e-1^2/(1 + x)",
    "max(R, -S, sqrt(abs(x))) - log(exp(S))",
    "min(sin(x)*pi, R**-2) - 1",
    "stress(1)",
]
DECK = """*HEADING
A tripod
*NODE, NSET=all
1, 0., 0., 0.
3, 2., 0., 0.
4, 1., 1., 0.
5, 1., .5, 2.
*NGEN, NSET=line
1, 3, 1
*ELEMENT, TYPE=T3D2, ELSET=bars
1, 1, 5
*ELGEN, ELSET=bars
1, 1, 1, 1
*ELEMENT, TYPE=T3D2, ELSET=bars
2, 3, 5
3, 4, 5
*ELEMENT, TYPE=MASS, ELSET=top
9, 5
*MASS, ELSET=top
2.
*NSET, NSET=feet, GENERATE
1, 4, 1
*SOLID SECTION, ELSET=bars, MATERIAL=steel
0.5
*MATERIAL, NAME=steel
*ELASTIC
2000., 0.3
*DENSITY
3.
*BOUNDARY
feet, 1, 3
*STEP, NAME=one
*STATIC
*CLOAD
5, 3, -10.
*DLOAD
bars, GRAV, 9.81, 0., 0., -1.
*END STEP
*STEP, PERTURBATION
*STATIC
*CLOAD, OP=NEW
5, 1, 1.
*END STEP
"""
CARDS = [
    "*INCLUDE, INPUT=it.inp",
    "*SYSTEM",
    "*PART, NAME=p",
    "*END PART",
    "*INSTANCE, NAME=i, PART=p",
    "*AMPLITUDE, NAME=a",
]
TABLES = {
    "nodes": "id,x (mm),y (mm)\n1,0,0\n2,2000,0\n3,1000,1000\n",
    "members": "id;start;end;group;area [cm2];E (GPa)\n1;1;3;a;0,5;210\n2;2;3;b;1,5;210\n",
    "supports": "node\theld\n1\txy\n2\tpinned\n",
    "loads": "node,case,Fx (kN),Fy (kN)\n3,dead,0,-10.5\n3,wind,2,0\n",
}
SCRIPT = """[start]
strategy = "roi"
set = { w = 3 }
[[at]]
iteration = 1
watched = ["strength"]
epsilon = 0.01
tolerance = 1e-5
move_limit = 0.3
set = { t = 3, L = 90 }
targets = { strength = 3.2 }
bounds = { w = [1, 5] }
methods = { displacement = "sorm" }
gamma = { X = 1.2 }
[[at]]
iteration = 2
fixed = ["w"]
remove = ["strength"]
constraints = { slim = "t <= 4*w" }
limit_states = { more = { g = "R - X*Y/100", beta = 2 } }
[breakpoints]
beta_below = 2.5
"""
PROJECTS = ["rbdo-cantilever", "short-column", "portal-frame", "truss-10-rbdo-frequency", "truss-25-rbdo-catalogue"]
PROJECTS += ["rc-beam-cost", "outside-cantilever", "truss-18-shape", "truss-10-rbdo-system", "trap-strong-dependence"]


def damaged(dice, text, values=VALUES, lines=()):
    for _ in range(dice.choice((1, 1, 1, 2, 4))):
        words, rows, place = list(WORD.finditer(text)), text.split("\n"), dice.randrange(len(text) + 1)
        if (kind := dice.random()) < 0.6 and words:
            word = dice.choice(words)
            new = dice.choice(values) if kind < 0.4 else dice.choice(words)[0]
            text = text[: word.start()] + new + text[word.end() :]
        elif kind < 0.8:
            row = dice.randrange(len(rows))
            rows[row : row + dice.randrange(2)] = dice.choices([*rows, *lines], k=dice.randrange(2))
            text = "\n".join(rows)
        else:
            text = text[:place] + dice.choice(SCRAPS) + text[place + dice.choice((0, 1, 1, 5, 1000)) :]
    return text


def formula(dice, _):
    text = damaged(dice, dice.choice(FORMULAS), [*SCRAPS, "x", "max", "ux"])
    normal = {"distribution": "normal", "mean": 2, "std": 1}
    data = {
        "format": 1,
        "constants": {"x": 0.5},
        "random": {"R": normal, "S": normal},
        "constraints": {"it": f"{text} <= 1"},
    }
    analysis.check(Problem(parse_project(project_text(data))))


@cache
def _text(name):
    return re.sub(r'description = """.*?"""|#[^\n]*', "", case_path(name).read_text(encoding="utf-8"), flags=re.DOTALL)


def project(dice, _):
    text = damaged(dice, _text(dice.choice(PROJECTS)))
    if dice.random() < 0.1:  # as the window reads it
        diagnose(Draft.read(text).data)
    analysis.check(Problem(parse_project(text)))


def _imported(paths):
    text = project_text(open_sources(paths).imported().data)
    with suppress(InputError):  # an import may be incomplete
        analysis.check(Problem(parse_project(text)))


def deck(dice, folder):
    (path := folder / "it.inp").write_bytes(damaged(dice, DECK, NUMBERS, CARDS).encode())
    _imported([path])


def tables(dice, folder):
    chosen = dice.choice(list(TABLES))
    for name, text in TABLES.items():
        text = (
            damaged(dice, text, [*NUMBERS, "", "n/a", "1,5", "1.000,5", "5 %", "kN", "=1"]) if name == chosen else text
        )
        (folder / f"{name}.csv").write_bytes(text.encode(dice.choice(("utf-8", "utf-8", "utf-16"))))
    _imported([folder / f"{name}.csv" for name in TABLES])


_cantilever = cache(lambda: case("rbdo-cantilever"))


def script(dice, _):
    found = parse_script(damaged(dice, SCRIPT))
    found.check(_cantilever(), Source("", "", found.start).controls(_cantilever()))


def _altered(dice, value):
    """One leaf or branch of a stored value, so that the checksum is right and the content wrong."""
    if isinstance(value, dict | list) and value and dice.random() < 0.95:
        key = dice.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if dice.random() < 0.1:
            del value[key]
        else:
            value[key] = _altered(dice, value[key])
        return value
    if isinstance(value, bytes) and value:
        place = dice.randrange(len(value))
        return value[:place] + dice.randbytes(1) + value[place + 1 :]
    return dice.choice([None, -1, 0, 7, 2**62, float("nan"), 1e308, "", "x", [], {}, True, b""])


def run_file(dice, folder):
    data = bytearray((ROOT / "tests/stored/format-1.bprun").read_bytes())
    if raw := dice.random() < 0.4:
        place = dice.randrange(dice.choice((200, 20_000, len(data))))
        data[place : place + dice.choice((1, 1, 8, len(data)))] = dice.randbytes(1)
    (path := folder / "it.bprun").write_bytes(data)
    if not raw:
        with closing(sqlite3.connect(path)) as database, database:
            table = dice.choice(("source", "iterations", "iterations", "iterations"))
            rows = database.execute(f"SELECT rowid, data FROM {table}").fetchall()
            row, blob = dice.choice((rows[-1], dice.choice(rows)))
            value = _altered(dice, msgspec.msgpack.decode(zlib.decompress(blob)))
            blob = zlib.compress(msgspec.msgpack.encode(value), 1)
            database.execute(f"UPDATE {table} SET data = ? WHERE rowid = ?", (blob, row))
    words = dice.choice((["history", "--json"], ["history"], ["resume", "--max-iterations", 1, "--json"]))
    if command(words[0], path, *words[1:]).status == 2:
        raise InputError("", "refused")


#: Each with its share of the inputs, in thousandths.
TARGETS = {formula: 400, project: 200, deck: 150, tables: 100, script: 135, run_file: 15}


def is_read(target, seed, folder):
    try:
        target(random.Random(seed), folder)
    except InputError:
        return False
    return True


def main(count, first=0):
    tune_process()
    faults = {}
    with TemporaryDirectory() as folder:
        for target, share in TARGETS.items():
            outcomes = Counter()
            for seed in range(first, first + count * share // 1000):
                faulthandler.dump_traceback_later(20, exit=True, file=sys.__stderr__)
                try:
                    outcomes["read" if is_read(target, seed, Path(folder)) else "refused"] += 1
                except Exception as error:
                    outcomes["faults"] += 1
                    where = traceback.extract_tb(error.__traceback__)[-1]
                    if faults.setdefault((where.filename, where.lineno), seed) == seed:
                        print(f"{target.__name__}, seed {seed}:\n{traceback.format_exc(-3)}", flush=True)
            print(target.__name__, dict(outcomes), flush=True)
    faulthandler.cancel_dump_traceback_later()
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
