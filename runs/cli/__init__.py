"""The `crankopt` command. Each subcommand imports the numerical libraries only when it runs."""

import atexit
import gc
import io
import sys
from contextvars import copy_context

import typer

from runs.cli.commands import running, starting, studying
from runs.cli.terminal import Terminal
from runs.output import files, messages

BAD_INPUT, OTHER_ERROR = 2, 1

app = typer.Typer(
    help="Engine design optimisation: state a design question in one file, get its Pareto front.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    callback=lambda: None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
# Each function NAME_command is a subcommand. They stand in the order that they are usually needed.
for module in (starting, running, studying):
    for name, function in vars(module).items():
        if name.endswith("_command"):
            app.command(name.removesuffix("_command"), short_help=(function.__doc__ or "").splitlines()[0])(function)


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and turn errors that are written for the user into a message and an exit status."""
    # The libraries make so many lasting objects that looking for garbage among them costs a second of each command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # A terminal that cannot show "≤" or a user's title must not end a run.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    terminal = Terminal()
    terminal.may_ask = sys.stdin is not None and sys.stdin.isatty()
    try:
        with messages.listening(terminal):
            # What a command sets for itself, such as its units, ends with it.
            copy_context().run(app, arguments, prog_name="crankopt")
    except Exception as error:
        from optim import InputError, SolverError

        if not isinstance(error, InputError | SolverError | OSError):
            raise
        terminal.brief = False
        terminal.note(files.explained(error), style="red")
        sys.exit(BAD_INPUT if isinstance(error, InputError) else OTHER_ERROR)
    finally:
        terminal.end_line()
