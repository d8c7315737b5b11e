import json
import os
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest
import tomli_w

from runs.campaign.catalogue import BUILT_IN, examples
from runs.campaign.document import read_document
from runs.campaign.load import load_campaign
from tests.examples import nominal_campaign, nominal_document, write_nominal

DIALECTS = Path(__file__).parents[1] / "data" / "pressure-dialects"


def test_help_and_list_import_no_numerical_library():
    script = "import sys, runs.cli; runs.cli.starting.list_command(); print(*{n.split('.')[0] for n in sys.modules})"
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "scipy", "pandas", "optuna", "matplotlib", "pydantic"} & set(imported)


def test_list_names_every_problem_and_example(crankopt):
    listed = crankopt("list").out
    assert {*BUILT_IN, *examples()} <= set(listed.split())
    assert all(resolve_name(BUILT_IN[name]).__doc__.splitlines()[0] in listed for name in BUILT_IN)


# The solid rod is slow, and its solver does not repeat its last digits. The other two rods have the same files.
@pytest.mark.parametrize("example", [name for name in examples() if name != "mikron-conrod-3d"])
def test_a_copied_example_evaluates_as_the_bundled_one_does(crankopt, example):
    assert crankopt("init", example, "my engine").status == 0
    assert read_document(Path(f"my engine/{example}.toml")) == read_document(examples()[example])
    write_nominal(example, "my engine")
    copied = crankopt("evaluate", f"my engine/{example}.toml", "--json")
    assert copied.status == 0, copied.err
    assert json.loads(copied.out) == nominal_campaign(example).evaluate()


def test_init_keeps_an_edited_copy_and_the_example_name_then_means_it(crankopt):
    crankopt("init", "inline5-damper")
    path = Path("inline5-damper.toml")
    path.write_text(path.read_text("utf-8").replace('title = "', 'title = "Mine: '), "utf-8")
    assert crankopt("init", "inline5-damper").status == 2
    assert load_campaign("inline5-damper").problem.title.startswith("Mine: ")


def test_evaluate_prints_one_flat_object_in_declared_units(crankopt, beam_campaign):
    path = beam_campaign('[baseline]\nwidth = "2 cm"\nheight = "25 mm"')
    values = json.loads(crankopt("evaluate", path, "height=50", "--json").out)
    # Closed forms for a cantilever: ρ·l·b·h, 4·F·l³/(E·b·h³) and 6·F·l/(b·h²).
    assert values == pytest.approx({"width": 20, "height": 50, "mass": 3925, "deflection": 20 / 21, "stress": 60})


def test_evaluate_shows_a_failed_check_and_says_what_it_chose(crankopt, beam_campaign):
    outcome = crankopt("evaluate", beam_campaign(), "height=1 cm")
    assert "FAILS" in outcome.out
    assert "middle of their ranges: width" in outcome.err


def test_evaluate_takes_a_material_that_the_campaign_does_not_search(crankopt):
    steel, alloy = (crankopt("evaluate", "mikron-conrod", *more, "--json") for more in ([], ["material=EN AW 2031"]))
    assert json.loads(alloy.out)["mass"] < json.loads(steel.out)["mass"]


@pytest.mark.parametrize("example", ["inline5-damper", "flat6-balance", "mikron-conrod"])
def test_a_pressure_file_gives_crank_loads_and_its_warnings_in_every_piston_problem(crankopt, example):
    rows = (DIALECTS.parent / "inline5-pressure.csv").read_text().splitlines()
    Path("part.csv").write_text("\n".join([rows[0], *rows[220:490]]))
    document = nominal_document(example)
    document["engine"]["pressure"] = {"file": "part.csv"}
    Path("mine.toml").write_text(tomli_w.dumps(document), "utf-8")
    outcome = crankopt("evaluate", "mine.toml", "--all")
    assert "Side force" in outcome.out
    assert "Warning: The pressure trace covers only" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["evaluate", "inline5-dampr"], 'Did you mean "inline5-damper"'),
        (["evaluate", "lost.toml"], "There is no file lost.toml"),
        (["evaluate", "inline5-damper", "ring_widht=3"], 'Did you mean "ring_width"'),
        (["evaluate", "inline5-damper", "ring_width"], "NAME=VALUE"),
        (["init", "[red]"], 'no example "[red]"'),
        (["pressure", DIALECTS / "five-cycles.txt"], "--unit bar"),
        (["pressure", DIALECTS / "five-cycles.txt", "--unit", "kg"], '--unit: "kg" is not a unit of pressure'),
    ],
)
def test_bad_input_exits_with_2_and_the_mend(crankopt, arguments, says):
    outcome = crankopt(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert says in outcome.err


def test_pressure_reports_and_draws_what_it_read(crankopt):
    flags = ["--unit", "MPa", "--tdc", "358", "--gauge", "--plot", "cycle.png", "--json"]
    facts = json.loads(crankopt("pressure", DIALECTS / "digitised-uneven.csv", *flags).out)
    assert facts["peak_pressure_bar"] == pytest.approx(61.01, rel=0.005)
    assert facts["peak_angle_deg"] == pytest.approx(15, abs=1)
    assert Path("cycle.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_terminal_without_unicode_still_gets_its_answer():
    command = [sys.executable, "-P", "-m", "runs", "evaluate", "inline5-damper"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, "? 40 MPa" in done.stdout) == (0, True)
