"""From a pressure file to one absolute cycle for each speed, with a record of what was assumed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from optim import InputError
from problems.inputs import cells, units, validation
from problems.inputs.data_table import Column, DataTable, says
from problems.inputs.fields import ATMOSPHERE
from problems.inputs.pressure import cycles as cutting
from problems.inputs.pressure import labels
from problems.inputs.pressure.columns import choices, find_columns, is_radians, read_traces
from problems.inputs.pressure.cycles import Trace
from problems.inputs.pressure.options import Doubt, Options, ReadingOptions, advice, how_to_give
from problems.inputs.tables import AmbiguousComma, read_tables
from problems.mechanics.pressure import POLYTROPIC_EXPONENT, PressureCycle, complete_cycle, estimate_compression_ratio
from problems.mechanics.slider_crank import SliderCrank
from problems.mechanics.wording import RPM, rpm_text, said, said_si

# Fills in a partial trace where the engine is not known; the rod ratio changes the fill very little.
_TYPICAL_CRANK = SliderCrank(0.28, 1.0)
# Two sheets hold the same trace if they agree to this share of the peak.
_SAME_WITHIN = 0.002
# From a cranking engine's compression to well above any diesel's peak [Pa].
_POSSIBLE_PEAKS = (2e5, 500e5)
# The pressure while the valves are open, from idle to high boost [Pa].
_USUAL_LOWS = (0.3e5, 6e5)
_USUAL_UNITS = ("bar", "MPa", "kPa", "Pa", "psi")


@dataclass(frozen=True)
class Reading:
    """A file's cycle, and the main facts of how it was read. The cycle's notes say the rest."""

    cycle: PressureCycle
    unit: str
    tdc: float
    """The file's angle at firing top dead centre [deg]."""
    cycles: int


def read_pressure(
    path: Path, options: ReadingOptions, spans: Sequence[float], crank: SliderCrank | None = None
) -> Reading:
    """Read a pressure file whose cycle has one of these lengths [rad]. An ambiguous file is refused."""
    degrees = list(map(_degrees, spans))
    if options.span is not None and _degrees(options.span) not in degrees:
        fitting = " or ".join(f"{span:g}°" for span in degrees)
        raise InputError(f"A cycle of {_degrees(options.span):g}° does not fit this engine. Give {fitting}.")
    try:
        tables = read_tables(path, options)
    except AmbiguousComma:
        # Safe here: a pressure that is wrong a thousandfold is refused as no engine's.
        tables = read_tables(path, options.model_copy(update={"decimal": ","}))
        tables = [replace(table, notes=(*table.notes, "Commas were read as decimal marks.")) for table in tables]

    def read(table: DataTable, more: Options) -> Reading:
        extra = validation.validate(ReadingOptions, dict(more))
        changed = options.model_copy(update={key: getattr(extra, key) for key in more})
        return _read(table, changed, degrees, crank or _TYPICAL_CRANK)

    def refusal(table: DataTable, error: InputError) -> str:
        remedies = advice(error, partial(read, table), {"sheet": table.sheet} if len(tables) > 1 else {})
        text = " ".join([str(error), *remedies])
        return text if text.startswith(str(path)) else f"{path}{_on_sheet(table)}: {text}"

    found, errors = {}, {}
    for table in tables:
        try:
            found[table.sheet] = read(table, {})
        except InputError as error:
            errors[table] = error
    if not found:
        raise InputError("\n".join(map(refusal, errors, errors.values())))
    (sheet, reading), *others = found.items()
    if not all(_are_the_same(reading.cycle, other.cycle) for _, other in others):
        sheets = ", ".join(f'"{sheet}"' for sheet in found)
        choose = f"Choose one, as with {how_to_give({'sheet': sheet})}."
        raise InputError(f"{path} has different traces on the sheets {sheets}. {choose}")
    return reading


def _degrees(angle: float) -> float:
    return round(float(np.degrees(angle)), 6)


def _on_sheet(table: DataTable) -> str:
    return f', sheet "{table.sheet}"' if table.sheet else ""


def _are_the_same(one: PressureCycle, other: PressureCycle) -> bool:
    """Whether two cycles differ by no more than rounding, or a change of unit, would make them."""
    if one.span != other.span or one.speeds != other.speeds:
        return False
    angles = min(one.angles, other.angles, key=len)
    return bool(np.abs(one.traces(angles) - other.traces(angles)).max() <= _SAME_WITHIN * one.peak)


@np.errstate(all="ignore")
def _read(table: DataTable, options: ReadingOptions, spans: Sequence[float], crank: SliderCrank) -> Reading:
    angles, pressures = find_columns(table, options)
    pieces, warnings = read_traces(table, angles, pressures, options)
    span = cutting.choose_span(pieces, spans) if options.span is None else _degrees(options.span)
    cycles = cutting.cut_cycles(pieces, span)
    unit = _unit(table, pressures, cycles, options)
    tdc = cutting.find_tdc(cycles, span) if options.tdc is None else _degrees(options.tdc)
    cycles = [cutting.centre(cycle, tdc, span) for cycle in cycles]
    pascals = units.to_si(1, unit, "pressure")

    speeds = sorted({cycle.speed for cycle in cycles if cycle.speed})
    groups = [[cycle for cycle in cycles if cycle.speed == speed] for speed in speeds] or [cycles]
    means = [cutting.mean_cycle(own, span, choices(table, pressures) if len(pressures) > 1 else {}) for own in groups]
    means = [replace(mean, values=mean.values * pascals) for mean in means]
    added, why, is_doubtful = _zero(pressures[0], means[0], span, options)
    means = [replace(mean, values=mean.values + added) for mean in means]
    warnings += [why] if is_doubtful else []
    warnings += [warning for mean in means for warning in cutting.check_shape(mean, span)]
    if (lowest := min(mean.values.min() for mean in means)) < 0:
        warnings.append(f"Pressure readings below zero, down to {said_si(lowest, 'bar', '.2g')}, were raised to zero.")
    completed = [_complete(replace(m, values=np.maximum(m.values, 0)), span, crank, options, warnings) for m in means]

    listed = ", ".join(f"{speed / RPM:.0f}" for speed in speeds)
    notes = [
        f"The cylinder pressure is from {table.path.name}{_on_sheet(table)}: {table.listing(*pressures)} in {unit}, "
        f"against {table.listing(*angles)} in {'radians' if is_radians(angles[0], options) else 'degrees'}.",
        *table.notes,
        f"The cycle is {span:g}° long, with firing TDC taken at the file's {tdc:g}°.",
        *([] if is_doubtful else [why]),
        *(_spread_note(group, pascals, added) for group in groups if len(group) > 1),
        f"There are traces at {listed} rpm. Speeds between them are interpolated; others use the nearest trace."
        if len(speeds) > 1
        else "The same trace is used at every speed.",
    ]
    grid = cutting.common_angles(completed, span)
    rows = np.array([np.interp(grid, trace.angles, trace.values, period=span) for trace in completed])
    at_speeds, warned = tuple(speeds) if len(speeds) > 1 else (), tuple(dict.fromkeys(warnings))
    cycle = PressureCycle(float(np.radians(span)), np.radians(grid), rows, at_speeds, tuple(notes), warned)
    return Reading(cycle, unit, tdc, len(cycles))


def _complete(trace: Trace, span: float, crank: SliderCrank, options: ReadingOptions, warnings: list[str]) -> Trace:
    """The trace over the whole cycle. A fill adds a warning that says how it was made."""
    steps = np.diff(trace.angles)
    widest = int(steps.argmax())
    if steps[widest] > 5 * np.percentile(steps, 90) and steps[widest] > 10:
        gap = f"{trace.angles[widest]:g}° and {trace.angles[widest + 1]:g}°"
        warnings.append(f"There are no pressure readings between {gap} from firing TDC; a straight line joins them.")
    if span - trace.extent <= max(2 * np.percentile(steps, 95), 10):
        return trace
    strokes = 2 if span == 360 else 4
    # A Wankel's cycle is filled as a four-stroke's, stretched.
    stretch = span / (180 * strokes)
    angles = np.radians(trace.angles / stretch)
    ratio = options.compression_ratio or estimate_compression_ratio(crank, angles, trace.values)
    angles, values = complete_cycle(crank, ratio, angles, trace.values, strokes)
    warnings.append(
        f"The pressure trace covers only {trace.angles[0]:g}° to {trace.angles[-1]:g}° of a {span:g}° cycle. The rest "
        f"was filled with polytropic compression and expansion (exponent {POLYTROPIC_EXPONENT}, compression ratio "
        f"{ratio:.3g}), a blowdown, and {said_si(values[0], 'bar', '.3g')} through the gas exchange."
    )
    return Trace(np.round(np.degrees(angles) * stretch, 6), values, np.zeros(len(angles), dtype=int))


def _spread_note(cycles: Sequence[Trace], pascals: float, zero: float) -> str:
    peaks = (np.array([cycle.values.max() for cycle in cycles]) * pascals + zero) / 1e5
    at = f" at {rpm_text(cycles[0].speed)}" if cycles[0].speed else ""
    reach, deviation = said((peaks.min(), peaks.max()), "bar", ".1f"), said(peaks.std(ddof=1), "bar", ".2g")
    reach = f"range from {reach}" if " to " in reach else f"are all {reach}"
    return f"The trace{at} is the mean of {len(cycles)} cycles, whose peaks {reach} (standard deviation {deviation})."


def _unit(table: DataTable, columns: Sequence[Column], cycles: Sequence[Trace], options: ReadingOptions) -> str:
    """The readings' unit: as the user gave it, or else as their heading or a banner above it does."""
    stated = {labels.stated_unit(column.heading) for column in columns} - {None}
    if len(stated) > 1:
        raise Doubt("The pressure columns have different units. Use one of them.", choices(table, columns))
    unit = labels.stated_unit(options.unit) if options.unit else stated.pop() if stated else None
    if unit is None and any(says(column.heading, r"\b(m?v|volts?|voltage|pc)\b") for column in columns):
        raise InputError("The readings are a sensor's signal, not a pressure. Calibrate them and export them in bar.")
    # A banner's unit counts only where no other column could be the one that it describes.
    if unit is None and not any(labels.stated_unit(column.heading) for column in table.columns):
        above = [text for line, text in table.remarks.items() if line < table.lines[0] and len(text) < 999]
        unit = labels.stated_unit(" ".join(filter(labels.names_pressure, above)))
    peak = max(float(cycle.values.max()) for cycle in cycles)
    low = min(float(np.percentile(cycle.values, 25)) for cycle in cells.spread(cycles, 20))
    # The likeliest unit puts the peak nearest 60 bar, and the low level, where it tells anything, nearest 1 bar.
    in_bar = np.array([max(peak, 1e-30) / 60, *([low] if low > abs(peak) / 1000 else [])])
    likely = min(_USUAL_UNITS, key=lambda unit: np.linalg.norm(np.log(in_bar * units.convert(1, unit, "bar"))))
    if unit is None:
        message = f"The pressure has no unit, so its peak of {peak:.4g} is ambiguous."
        raise Doubt(f"{message} Check the column.", {f"it is in {likely}, as is likely": {"unit": likely}})
    if not _POSSIBLE_PEAKS[0] <= units.to_si(peak, unit, "pressure") <= _POSSIBLE_PEAKS[1]:
        message = f"A peak of {peak:.4g} {unit} is not realistic for an engine. Check the column and its unit."
        # A stated unit is doubted only if the low readings are wrong in it too. A spike or an offset leaves them right.
        low_fits = _USUAL_LOWS[0] <= units.to_si(low, unit, "pressure") <= _USUAL_LOWS[1]
        raise Doubt(message, {} if low_fits else {f"it is in {likely}": {"unit": likely}})
    return unit


def _zero(column: Column, cycle: Trace, span: float, options: ReadingOptions) -> tuple[float, str, bool]:
    """What to add [Pa] to make a centred cycle absolute, a sentence that says why, and whether that is in doubt."""
    texts = [text for text in (options.unit or "", column.heading) if says(text, f"{labels.GAUGE}|{labels.ABSOLUTE}")]
    gauge = says(texts[0], labels.GAUGE) if texts and options.gauge is None else options.gauge
    if options.offset is not None:
        added = options.offset + (ATMOSPHERE if gauge else 0)
        return added, f"{said_si(added, 'bar', '.4g')} was added to every reading to make it absolute, as asked.", False
    atmosphere = said_si(ATMOSPHERE, "bar", ".4g")
    if gauge:
        return ATMOSPHERE, f"The readings are gauge pressure, so {atmosphere} was added.", False
    # Even a throttled engine is near the atmosphere's pressure while it exhausts.
    exhausting = np.abs(cycle.angles) > 160 if span == 360 else (cycle.angles > 0.3 * span)
    level = float(np.median(cycle.values[exhausting])) if exhausting.any() else float(cycle.values.min()) + 0.3e5
    if level > 0.35e5:
        return 0.0, "The readings are taken as absolute pressure.", False
    if gauge is False:
        added, so = 0.0, "which absolute pressure should not be. If the zero is wrong, give an offset"
    elif level > -0.5e5:
        added, so = ATMOSPHERE, f"so they were taken as gauge pressure and {atmosphere} was added"
    else:
        added = ATMOSPHERE - level
        so = f"so {said_si(added, 'bar', '.3g')} was added to bring them to 1 atm"
    return added, f"The pressure readings are near or below zero with the valves open, {so}.", True
