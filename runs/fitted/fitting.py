"""Fitting a surrogate to a run or to a table, saving it, and the design question that it then solves."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any
from weakref import WeakKeyDictionary

import numpy as np
import tomli_w

from optim import Choice, InputError, Minimize
from problems.inputs.fields import KeyedError, Section
from runs.campaign import catalogue, overrides
from runs.campaign.document import read_document
from runs.campaign.load import build_campaign
from runs.fitted.results_table import TableSource, read_results
from runs.folder.run import MANIFEST, open_run
from runs.output import files, messages, theme
from surrogates import Surrogate, fit, load, save
from surrogates.models.fitting import AUTO

_noted: WeakKeyDictionary[messages.Listener, str] = WeakKeyDictionary()
SURROGATE = "surrogate.json"


class TableInputs(Section):
    table: Annotated[TableSource, "A file of results, with a row for each design."]


class TableProblem(Surrogate):
    """The best designs that a table of results predicts, from another solver or a test bench."""

    Inputs = TableInputs

    def __init__(self, inputs: TableInputs) -> None:
        try:
            surrogate, self._gaps = _fit_or_load(inputs.table)
        except InputError as error:
            raise KeyedError(error.key if isinstance(error, KeyedError) else "table.file", str(error)) from None
        super().__init__(surrogate, surrogate.fitted)
        self.assumptions = surrogate.assumptions
        # A table states no goal, and none is needed to evaluate or sweep it, but a problem must have one.
        self.placeholder_goal = (Minimize(self.responses[0].name),)
        self.objectives = self.objectives or self.placeholder_goal

    @property
    def warnings(self) -> list[str]:  # type: ignore[override]
        """Worked out when asked for, since the campaign changes the bounds and objectives after the fit."""
        warnings = [*self._gaps, *super().warnings]
        for variable in self.variables:
            reach = variable.options if isinstance(variable, Choice) else (variable.low, variable.high)
            if self.fitted.samples.beyond(variable.name, np.array(reach)).any():
                warnings.append(f"Extrapolation: {variable.name} may take values outside the fitted data.")
        if self.objectives is self.placeholder_goal:
            warnings.append(f"There are no [objectives], so a search would minimise {self.objectives[0].name} alone.")
        return warnings


def _fit_or_load(source: TableSource) -> tuple[Surrogate, list[str]]:
    if source.file.suffix.lower() == ".json":
        if unused := sorted(source.model_fields_set - {"file"}):
            raise KeyedError(f"table.{unused[0]}", f"{source.file.name} is already fitted. Remove this key.")
        return load(source.file), []
    results = read_results(source)
    # A command may load its campaign several times.
    if _noted.get(hearer := messages.listener()) != (text := "\n".join(results.notes)):
        _noted[hearer] = text
        messages.note(text)
    try:
        surrogate = fit(results, results.columns, source.model)
    except InputError as error:
        raise InputError(" ".join([f"{source.file}: {error}", *results.warnings])) from None
    surrogate.assumptions = (*results.notes, *surrogate.assumptions)
    return surrogate, list(results.warnings)


@dataclass(frozen=True)
class SourceFit:
    name: str
    surrogate: Surrogate
    warnings: Sequence[str]
    campaign_tables: dict[str, Any]
    """The tables of the source's campaign that apply to the saved surrogate too."""


def fit_source(source: str, model: str | None = None) -> SourceFit:
    """Fit to a run folder, or to the table that a campaign names."""
    if (Path(source) / MANIFEST).is_file():
        return _fit_run(Path(source), model or AUTO)
    if Path(source).suffix.lower() in (".csv", ".xlsx", ".txt", ".dat"):
        raise InputError(f'Name {source} in a campaign with problem = "table". `crankopt init bracket-table` has one.')
    document = read_document(path := catalogue.find_campaign(source))
    if document.get("problem") != "table":
        raise InputError(f"{path} names no table of results. Run it first, and fit the run folder that it writes.")
    if model is not None and isinstance(document.get("table"), dict):
        document["table"]["model"] = model
    problem = build_campaign(document, path).problem
    assert isinstance(problem, TableProblem)
    warnings, tables = problem.warnings, {key: document[key] for key in overrides.TABLES if key in document}
    problem.objectives = () if problem.objectives is problem.placeholder_goal else problem.objectives
    return SourceFit(path.stem, problem, warnings, tables)


def write_fit(source_fit: SourceFit, folder: Path) -> Path:
    """Save the surrogate and its plot, and return the campaign that searches it. One that is there already stays."""
    with files.replacing(folder / SURROGATE) as temporary:
        save(source_fit.surrogate, temporary)
    with theme.theme():
        theme.save(source_fit.surrogate.error_plot(), folder)
    campaign = folder / f"{source_fit.name}-surrogate.toml"
    if not campaign.exists():
        document = {"problem": "table", "title": source_fit.surrogate.title, "table": {"file": SURROGATE}}
        files.write_text(campaign, tomli_w.dumps(document | source_fit.campaign_tables))
    return campaign


def _fit_run(folder: Path, model: str) -> SourceFit:
    run = open_run(folder)
    if run.problem.predicted:
        raise InputError(f"{folder} contains predictions, not solved designs. Fit the campaign that it was run from.")
    try:
        surrogate = fit(run.problem, run.result().designs, model)
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None
    return SourceFit(folder.resolve().name, surrogate, surrogate.warnings, {})
