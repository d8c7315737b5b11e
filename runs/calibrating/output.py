"""What a calibration shows and writes: tables, figures, and a copy of the user's campaign with the fitted values."""

import math
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomlkit

from optim import Plot, Table, Value
from optim.plots import Axis, Band, Chart, Dots, Line, Mark
from optim.plotting import plot
from problems.damper import exhibits, sensor
from problems.damper.solver import solve
from problems.inputs.numbers import InputNumber, Place, value_at, with_value
from problems.inputs.text import decode
from problems.mechanics.wording import RPM, said
from runs.calibrating.calibration import Calibration, Factor, scaled, with_variable
from runs.calibrating.measurements import Reading, Record
from runs.folder.start import copy_inputs
from runs.output import files, formatting, messages


def factor_table(calibration: Calibration) -> Table:
    rows: list[list[Value]] = []
    for key, found in calibration.factors.items():
        number = calibration.numbers[key]
        value = "each entry" if isinstance(number.value, tuple) else said(scaled(number, found.factor), number.unit)
        rows.append([key, found.factor, found.low, found.high, value])
    return Table("Fitted inputs, with 95% intervals", ["Input", "Factor", "Low", "High", "Value"], rows)


def misfit_table(calibration: Calibration) -> Table:
    rows: list[list[Value]] = []
    for one, *models in zip(calibration.measurements, calibration.before, calibration.after, strict=True):
        if isinstance(one, Record):
            span = said(tuple(one.cuts.speeds[[0, -1]] / RPM), "rpm", ".0f")
            rows.append([one.name, span, *(f"{one.misfit(model):.1%} out" for model in models)])
        else:
            rows.append([one.name, *(said(value, one.unit) for value in (one.value, *models))])
    return Table("The model against the measurements", ["Measurement", "Measured", "Before", "After"], rows)


def misfit_plots(calibration: Calibration) -> Iterator[Plot]:
    """A figure for each record, and one for all the single values."""
    stages = (1, "Before"), (0, "Best attempt, not a result" if calibration.objections else "After")
    found = list(zip(calibration.measurements, calibration.before, calibration.after, strict=True))
    for number, (one, *models) in enumerate(found, start=1):
        if isinstance(one, Record):
            measured, rpm, charts = np.degrees(one.cuts.amplitudes(models[-1])), one.cuts.speeds / RPM, []
            for n in np.sort(np.argsort(-np.nanmax(measured, axis=0))[:9]):
                swings = zip(np.degrees(np.abs(models))[..., n], stages, strict=True)
                marks: list[Mark] = [Line(rpm, swing, label, tone) for swing, (tone, label) in swings]
                marks.append(Dots(rpm, measured[:, n], f"Measured, in {one.name}", "ink"))
                charts.append(Chart(marks, "Speed [rpm]", Axis("Peak swing [deg]", 0), f"Order {one.cuts.orders[n]:g}"))
            yield plot(f"measured-{number}", "The largest orders at the sensor, against the model.", charts, (3.8, 2.8))
    if readings := [(one, models) for one, *models in found if isinstance(one, Reading)]:
        misses = np.transpose([(np.array(models) - one.value) / one.plus_minus for one, models in readings])
        marks = [Dots(miss, range(len(miss)), label, tone) for miss, (tone, label) in zip(misses, stages, strict=True)]
        marks.append(Band([-1, 1], label="Measured, within plus_minus"))
        names = Axis(names=[f"{one.name}: {said(one.value, one.unit)}" for one, _ in readings])
        chart = Chart(marks, "Modelled less measured, in units of plus_minus", names)
        yield plot("measured-values", "Each value against the model.", [chart], (8, 1.1 + 0.45 * len(readings)))


def write_cuts(design: exhibits.OneDesign, disc: str, folder: Path) -> None:
    """The swing at this disc and the crankshaft's stress, each as speeds and then a column for each order."""
    (low, high), orders = solve.speed_range(design.engine), design.excitation.all_orders
    speeds = np.unique(np.linspace(low, high, 1001))
    swing = np.degrees(np.abs(sensor.sensed_angles(design, speeds, disc)))
    for name, found, unit in (("swing", swing, "deg"), ("stress", design.order_stresses(speeds) / 1e6, "MPa")):
        table = pd.DataFrame(found, speeds / RPM, [f"order {each:.4g} [{unit}]" for each in orders])
        with files.replacing(folder / f"{name}.csv") as temporary:
            table.loc[:, swing.any(axis=0)].to_csv(temporary, index_label="speed [rpm]", float_format="%.6g")
        messages.say(f"Wrote {folder / name}.csv")


def write_copy(calibration: Calibration, folder: Path) -> Path:
    """With its comments, and the values with their ranges and basis. It has a new name, and copies of its files."""
    campaign = calibration.campaign
    stems = (f"{campaign.name}-calibrated{f'-{number}' * (number > 1)}" for number in count(1))
    path = next(path for stem in stems if not (path := folder / f"{stem}.toml").exists())
    document = copy_inputs(campaign, folder, f"{path.stem}-inputs")
    names = dict.fromkeys(one.name for one in calibration.measurements)
    basis = {"source": f"calibrated to {formatting.listing(names)}"}
    for key, found in calibration.factors.items():
        number = calibration.numbers[key]
        stated = {("ranges", key): _range(number, found), ("basis", f"ranges.{key}"): basis}
        if key not in campaign.keys:
            value = _fitted(number, found.factor, {})[1]
            document = with_variable(document, key, value)
            stated |= {("baseline", key): value} if key in campaign.common.baseline else {}
        elif key not in campaign.attributes:
            document = with_value(document, *_fitted(number, found.factor, document))
            stated["basis", key] = basis
        for (table, name), value in stated.items():
            document = with_value(document, (table, *_as_written(name, document.get(table, {}))), value)
    text = tomlkit.parse(decode(campaign.path.read_bytes(), campaign.path)[0])
    _update(text, campaign.document, document, is_top=True)
    title = f"# Calibrated from {campaign.path.name}. These values are fitted: {', '.join(calibration.factors)}."
    files.write_text(path, f"{title}\n{tomlkit.dumps(text)}")
    return path


def _fitted(number: InputNumber, factor: float, document: Mapping[str, Any]) -> tuple[Place, Any]:
    """Where the value goes, and how it is written. A list that gives its unit once keeps that form."""
    values = np.vectorize(_rounded)(scaled(number, factor)).tolist()
    *above, last = number.path
    if isinstance(value_at(document, number.path), dict):
        return (*number.path, "values"), values
    if isinstance(last, int) and isinstance(value_at(document, above), dict):
        return (*above, "values", last), values
    return number.path, number.written(values)


def _range(number: InputNumber, found: Factor) -> list[Any]:
    """A list has one factor on all its entries, so its range is in shares, which are rounded outwards."""
    if isinstance(number.value, tuple):
        low, high = (1e4 * (end / found.factor - 1) for end in (found.low, found.high))
        return [f"{math.floor(low) / 100:+g} %", f"{math.ceil(high) / 100:+g} %"]
    return [number.written(value) for value in sorted(_rounded(scaled(number, end)) for end in (found.low, found.high))]


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


def _as_written(key: str, table: Mapping[str, Any]) -> list[str]:
    """The path to a dotted key, in the table's own spelling if it has the key or a part of it."""
    for name in sorted(table, key=len, reverse=True):
        if name == key:
            return [name]
        if key.startswith(f"{name}.") and isinstance(table[name], dict):
            return [name, *_as_written(key.removeprefix(f"{name}."), table[name])]
    return [key]


def _update(text: Any, old: Any, new: Any, is_top: bool = False) -> None:
    """Change the parsed text only where the data differs, so that every comment stays."""
    for key, value in new.items() if isinstance(new, dict) else enumerate(new):
        if (was := value_at(old, [key])) == value:
            continue
        is_list = isinstance(was, list) and isinstance(value, list) and len(was) == len(value)
        if is_list or (isinstance(was, dict) and isinstance(value, dict) and was.keys() <= value.keys()):
            _update(text[key], was, value)
        elif is_top and isinstance(value, dict):
            text[key] = tomlkit.table()
            _update(text[key], {}, value)
        else:
            # Whatever lies within an inline table is written inline too.
            text[key] = tomlkit.inline_table().add("value", value)["value"]
