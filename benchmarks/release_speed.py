"""Processor time over that of release 0.2, on that release's example files, with the finer check off.

    git worktree add ../crankopt-0.2 d67326a
    python -m benchmarks.release_speed ../crankopt-0.2 [runs | solvers | cores]

Both releases run in this environment, in turn, on one core. `cores` needs two that are idle.
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import moocore
import numpy as np
import pandas as pd

from benchmarks.tables import table
from optim import batch
from optim.evaluating.evaluation import evaluate
from optim.space import to_columns
from runs import load_campaign, open_run

TODAY = Path(__file__).parents[1]
AIMS = {"inline5-damper": 0.6, "genset-coupling": 0.6, "mikron-conrod": 0.6, "mikron-cranktrain": 0.6}
AIMS |= {"vm450-balance": 0.75, "wankel-apex-spring": 0.75}
# This runs under both releases, so it asks for nothing that 0.2 lacks. It prints the best of a few times.
SOLVING = """
import json, sys, time, timeit, tomllib
from pathlib import Path
import numpy as np
from optim.evaluating import in_process
from optim.space import free, from_unit, to_columns
from runs.campaign.load import build_campaign, load_campaign

def best(work, repeats=7):
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeats))

def batch(problem, count):
    designs = from_unit(problem.variables, np.random.default_rng(0).random((count, len(free(problem.variables)))))
    return best(lambda: problem.evaluate(designs))

def other_inputs():
    for damping in np.linspace(0.8, 1.2, 30).tolist():
        document["crankshaft"]["cylinder_damping"] = given = f"{damping} N*m*s/rad"
        moved = file.at({"crankshaft.cylinder_damping": given}) if is_today else build_campaign(document, path)
        (moved.nominal if is_today else moved.problem).evaluate(to_columns(damper.variables, [damper.baseline]))

# A run of today's release sets this for itself.
if is_today := sys.argv[1] == "today":
    in_process.keep_memory()
path = Path("inline5-damper.toml").resolve()
file, document = load_campaign(path), tomllib.loads(path.read_text("utf-8"))
damper, whole, rod = file.problem, *(load_campaign(f"mikron-{name}.toml").problem for name in ("cranktrain", "conrod"))
print(json.dumps([
    ["A rubber damper, a batch of 6", 0.5, batch(damper, 6)],
    ["A rubber damper, a batch of 64", 0.5, batch(damper, 64)],
    ["One cranktrain", 0.45, batch(whole, 1)],
    ["A batch of 24 cranktrains", 0.6, batch(whole, 24)],
    ["One solid rod", 0.55, best(lambda: rod.finer_model.evaluate(to_columns(rod.variables, [rod.baseline])), 2)],
    ["One damper under 30 sets of inputs, with building them", 0.3, best(other_inputs, 3)],
]))
"""


def python(release: Path, folder: Path, *arguments: str) -> tuple[float, float, str]:
    """Processor seconds, wall seconds and output of Python with this release's packages."""
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    before, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    settings = os.environ | threads | {"PYTHONPATH": str(release)}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=settings, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, time.perf_counter() - start, done.stdout


def run(release: Path, folder: Path, example: str, out: str, jobs: int = 1) -> tuple[float, float, str]:
    return python(release, folder, "-m", "runs", "run", f"{example}.toml", "--out", out, "--jobs", str(jobs))


def fronts(folder: Path, example: str) -> str:
    """Today's hypervolume over that of 0.2; and how much of that front is within 0.5% of today's limits."""
    results = [open_run(folder / f"{example}-{name}0").result() for name in ("old", "new")]
    problem, was = load_campaign(folder / f"{example}.toml").problem, results[0].front
    costs = [batch.costs(problem, result.front) for result in results]
    both = np.vstack(costs)
    old, new = (moocore.hypervolume(each, ref=both.max(axis=0) + 0.1 * np.ptp(both, axis=0)) for each in costs)
    again = evaluate(
        problem, to_columns(problem.variables, was.sample(min(len(was), 200), random_state=0).to_dict("records"))
    )
    return f" {new / old:.3f} | {(batch.excess(problem, again) < 0.005).all(axis=1).mean():.0%} |"


def row(work: str, aim: float, old: float, new: float, front: str = "") -> None:
    print(f"| {work} | {old:.3g} | {new:.3g} | {new / old:.2f} | {aim} |{front}")


def least(work: Callable[[Path, str], tuple[float, float, str]], old: Path, tries: int = 3) -> list[float]:
    """The least processor time under 0.2 and today, tried in turn. The work is given a release and a new name."""
    releases = {"old": old, "new": TODAY}
    return np.min([[work(at, f"{name}{n}")[0] for name, at in releases.items()] for n in range(tries)], axis=0).tolist()


def runs(old: Path, folder: Path) -> None:
    print("| Work | 0.2 [s] | Today [s] | Ratio | Aim | Hypervolume ratio | Of 0.2's front, still feasible |")
    print("|---" * 7 + "|")

    def whole(example: str) -> Callable[[Path, str], tuple[float, float, str]]:
        return lambda release, name: run(release, folder, example, f"{example}-{name}")

    for example, aim in AIMS.items():
        row(
            f"`{example}`",
            aim,
            *least(whole(example), old, 1 if "cranktrain" in example else 3),
            fronts(folder, example),
        )
    row("The finished damper, run again", 0.25, *least(whole("inline5-damper"), old), " | |")
    row("`list`", 0.2, *least(lambda release, _: python(release, folder, "-m", "runs", "list"), old), " | |")


def solvers(old: Path, folder: Path) -> None:
    print("| Work | 0.2 [s] | Today [s] | Ratio | Aim |\n" + "|---" * 5 + "|")
    before, now = (json.loads(python(at, folder, "-c", SOLVING, name)[2]) for at, name in ((old, ""), (TODAY, "today")))
    for (work, aim, was), (_, _, seconds) in zip(before, now, strict=True):
        row(work, aim, was, seconds)


def cores(old: Path, folder: Path) -> None:
    print("| Example | One core [s] | Two cores [s] | Ratio | Median batch | The same answer |\n" + "|---" * 6 + "|")
    shutil.copy(TODAY / "runs/examples/inline5-damper.toml", folder / "ranged-damper.toml")
    for example, name in (("mikron-cranktrain", "`mikron-cranktrain` of 0.2"), ("ranged-damper", "`make run`")):
        one, two = (run(TODAY, folder, example, f"{example}-{jobs}", jobs)[1] for jobs in (1, 2))
        outs = [folder / f"{example}-{jobs}" for jobs in (1, 2)]
        same = pd.DataFrame.equals(*(pd.read_csv(out / "front.csv") for out in outs))
        same &= len({(out / "recommendation.json").read_bytes() for out in outs}) == 1
        median = np.median([len(entry.batch) for log in open_run(outs[0]).logs().values() for entry in log])
        print(f"| {name} | {one:.0f} | {two:.0f} | {two / one:.2f} | {median:g} | {'yes' if same else 'NO'} |")
    before = python(old, folder, "-m", "runs", "run", str(old / "runs/examples/inline5-damper.toml"), "--out", "was")[1]
    print(
        f"\nUnder 0.2, with no ranges, `make run` takes {before:.0f} s. On two cores the ratio is {two / before:.2f}."
    )


def main() -> None:
    old, parts = Path(sys.argv[1]).resolve(), {part.__name__: part for part in (runs, solvers, cores)}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(old / "runs/examples", Path(scratch, "examples")))
        for example in AIMS:
            with (folder / f"{example}.toml").open("a", encoding="utf-8") as file:
                file.write("\n[report]\nverify = false\n")
        # Compiling is done once for an installation, so it is not counted.
        for release in (old, TODAY):
            python(release, release, "-m", "compileall", "-q", "optim", "problems", "runs", "surrogates")
        python(TODAY, folder, "-m", "runs", "evaluate", "mikron-cranktrain.toml")
        python(TODAY, folder, "-m", "runs", "run", "inline5-damper.toml", "--budget", "100", "--out", "compiling")
        for name in sys.argv[2:] or parts:
            with table(f"release_speed-{name}", save=True):
                parts[name](old, folder)


if __name__ == "__main__":
    main()
