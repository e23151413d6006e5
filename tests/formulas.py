"""Random temporal formulas, in GenTV's spelling and in RTAMT's, and RTAMT in an environment of its own."""

import json
import os
import subprocess

RTAMT_PYTHON = os.environ.get("RTAMT_PYTHON")
"""The Python of an environment with rtamt==0.4.10, whose ANTLR runtime conflicts with Hydra's."""
_MONITOR = """
import json, sys, time, rtamt
answers = []
for text, trace in json.load(sys.stdin):
    spec = rtamt.StlDenseTimeSpecification()
    for name in "xy":
        spec.declare_var(name, "float")
    spec.spec = text
    spec.parse()
    signals = [[name, list(map(list, zip(trace["time"], trace[name])))] for name in "xy"]
    started = time.perf_counter()
    answers.append([spec.evaluate(*signals)[0][1], time.perf_counter() - started])
print(json.dumps(answers))
"""


def random_formula(random, depth, bounded=True, as_rtamt=False):
    """(ours, RTAMT's, how far it looks ahead). Without `bounded`, it has no window.

    RTAMT's `p until q` needs p at the moment of q too. With `as_rtamt`, ours is written to ask for that.
    """
    kind = random.choice(["always", "eventually", "until"] * 2 + ["not", "and", "or", "implies"]) if depth else None
    if kind is None:
        left, relation = random.choice(["x", "y", "abs(x)", "x - y", "x + y"]), random.choice(["<", "<=", ">", ">="])
        text = f"({left} {relation} {random.randint(0, 6) / 2})"
        return text, text, 0
    ours = theirs = kind
    reach = 0
    if kind in ("always", "eventually", "until"):
        if bounded and random.random() < 0.7:
            start = random.choice([0, 0, 1, 3])
            reach = start + random.choice([0, 1, 4, 9])
            ours, theirs = f"{kind}[{start}, {reach}]", f"{kind}[{start}:{reach}]"
        elif bounded != "anywhere":
            bounded = False
    a = random_formula(random, random.randint(depth // 2, depth - 1), bounded, as_rtamt)
    if kind in ("always", "eventually", "not"):
        return f"({ours} {a[0]})", f"({theirs} {a[1]})", reach + a[2]
    b = random_formula(random, random.randrange(depth), bounded, as_rtamt)
    if kind == "until" and as_rtamt:
        b = f"({a[0]} and {b[0]})", *b[1:]
    return f"({a[0]} {ours} {b[0]})", f"({a[1]} {theirs} {b[1]})", reach + max(a[2], b[2])


def random_trace(random, count):
    return {"time": list(range(count))} | {name: [random.randint(-16, 16) / 4 for _ in range(count)] for name in "xy"}


def ask_rtamt(cases):
    """(robustness, seconds) for each (formula, trace)."""
    done = subprocess.run([RTAMT_PYTHON, "-I", "-c", _MONITOR], input=json.dumps(cases), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
