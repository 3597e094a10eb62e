"""The gridres command. Each command imports what it needs, so that --help answers at once."""

import io
import sys
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

import typer

from gridres.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", show_default=False)]
NetworkFile = Annotated[
    str,
    typer.Argument(
        metavar="NETWORK",
        help="An OpenDSS master file, a pandapower JSON file, a MATPOWER case, or ieee34.",
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A new or empty folder. Default: NAME-results, here."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on instead.")
]
Resume = Annotated[bool, typer.Option("--resume", help="Carry on from a run that was stopped.")]
Workers = Annotated[int, typer.Option(min=1, help="Processes that share the work.")]


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"gridres {metadata.version('gridres')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """What a storm will cost a power grid in lost supply, and how sure that figure is."""


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


def _run(
    path: Path, name: str, out: Path | None, workers: int, scheduler: str | None, resume: bool
) -> None:
    from rich.progress import Progress

    from gridres.execution.checkpoints import Checkpoints
    from gridres.kinds.registry import presented
    from gridres.report.answer import answer
    from gridres.report.terminal import console, result_tables
    from gridres.results.folders import require_free, unused_name
    from gridres.study.runner import run_with_progress
    from gridres.study.study import parse_study

    study = parse_study(path)
    folder = out or unused_name(f"{name}-results")
    require_free(folder)
    saved = Checkpoints(folder, resume, lambda warning: _warn([warning]))
    if resume != saved.exists:
        found = (
            "Nothing was saved to resume"
            if resume
            else f"Without --resume, {saved.folder} is not read"
        )
        typer.echo(f"{found}. Starting from the beginning.", err=True)
    try:
        with Progress(console=console(stderr=True)) as progress:
            task = progress.add_task("Simulating", total=1.0)
            try:
                results = run_with_progress(
                    study,
                    workers,
                    scheduler,
                    saved,
                    lambda share: progress.update(task, completed=share),
                )
            except InputError:
                progress.remove_task(task)
                raise
        results.save(folder)
    except (InputError, KeyboardInterrupt) as stop:
        if saved.exists:
            typer.echo(f"Finished work is kept in {saved.folder}. --resume carries on.", err=True)
        raise typer.Exit(130) if isinstance(stop, KeyboardInterrupt) else stop from None
    saved.discard()
    shown = presented(results)
    for part in result_tables(shown):
        console().print(part)
    _warn(results.run["warnings"])
    typer.echo(f"\n{answer(shown)}\n\nReport: {(folder / 'report.html').absolute()}")


@app.command()
def run(
    study: StudyFile,
    out: Out = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    resume: Resume = False,
) -> None:
    """Run a study and write its result folder."""
    _run(study, study.stem, out, workers, scheduler, resume)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", show_default=False)] = None,
    out: Out = None,
    copy: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Copy the example there to edit it.")
    ] = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    resume: Resume = False,
) -> None:
    """List the examples, run one, or copy one to edit."""
    from gridres.cli.examples import copy_example, example_study, examples

    if out and copy:
        raise InputError("give --out to run an example or --copy to copy it, not both.")
    if name is None:
        if out or copy:
            raise InputError(f"name an example: {', '.join(examples())}.")
        for known, title in examples().items():
            typer.echo(f"{known:<22}{title}")
    elif copy:
        typer.echo(f"Copied. Edit it, then: gridres run {copy_example(name, copy)}")
    else:
        _run(example_study(name), name, out, workers, scheduler, resume)


@app.command()
def inspect(
    network: NetworkFile,
    length_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="For lines whose file gives none.")
    ] = None,
    underground: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Lines or line codes that are cables."),
    ] = None,
    overhead: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Those that are overhead.")
    ] = None,
) -> None:
    """Show what gridres sees in a network file."""
    from gridres.cli import inspection
    from gridres.report.terminal import console, table

    seen = inspection.inspect(
        network, length_unit=length_unit, underground=underground or (), overhead=overhead or ()
    )
    console().print(table(["Network", network], seen.facts.items(), left=2))

    def sums(row: Any) -> tuple[str, ...]:
        km = "unknown" if row.without_unit == row.lines else f"{row.km:,.2f}"
        return f"{row.lines:,}", km, f"{row.without_unit:,}"

    rows = [(row.kind, row.rule, *sums(row)) for row in seen.lines.itertuples()]
    console().print(table(["Class", "Rule", "Lines", "km", "No unit"], rows, left=2))
    if rows := [
        (row.code or "(none)", row.kind, f"{row.kv:g}", *sums(row))
        for row in seen.codes.itertuples()
    ]:
        console().print(table(["Line code", "Class", "kV", "Lines", "km", "No unit"], rows, left=2))
    for warning in seen.warnings:
        typer.echo(f"Warning: {warning}")
    if seen.to_settle:
        typer.echo("\nSettle before you trust a result (`gridres init` writes its best guesses):")
    for number, point in enumerate(seen.to_settle, 1):
        typer.echo(f"{number}. {point}")


@app.command()
def init(
    network: NetworkFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write it.")] = Path(
        "study.toml"
    ),
) -> None:
    """Write a commented study for a network."""
    from gridres.cli.starter import write_starter

    guesses = write_starter(network, out)
    typer.echo(f"Wrote {out}. These keys are guesses, so check them:")
    for guess in guesses:
        typer.echo(f"  {guess}")
    typer.echo(f"Then: gridres run {out}")


@app.command()
def check(study: StudyFile) -> None:
    """Validate a study and all that it names, without running it."""
    from gridres.study import runner

    count, warnings = runner.check(study)
    _warn(warnings)
    typer.echo(f"{study} is valid: {count:,} case{'s' * (count != 1)}.")


@app.command()
def report(folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)]) -> None:
    """Build report.html again from a result folder."""
    from gridres.kinds.registry import presented
    from gridres.report.page import render
    from gridres.results.folders import replace_file
    from gridres.study.results import open_results

    replace_file(folder / "report.html", render(presented(open_results(folder))))
    typer.echo(f"Report: {(folder / 'report.html').absolute()}")


@app.command()
def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR DIR...", show_default=False)],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write every figure to a new CSV file.")
    ] = None,
) -> None:
    """Set stored results side by side."""
    from gridres.report.terminal import console, table
    from gridres.results.store import write_csv
    from gridres.study import comparison

    found, stored = comparison.comparison(*folders), list(dict.fromkeys(map(str, folders)))
    if out:
        write_csv(comparison.changes(found), out)
    runs = (case.results.run for case in found.columns.values())
    levels = {f"cvar{100 * run['share_level']:.12g}" for run in runs}
    shown = {"mean", "annual", *levels}
    rows = [row for row in found.rows() if row[1] in shown] or list(found.rows())
    for first in range(0, len(found.columns), 4):  # as many as fit a terminal
        part = slice(first, first + 4)
        headers = ["Metric", "Statistic", *list(found.columns)[part]]
        console().print(table(headers, ([*row[:2], *row[2:][part]] for row in rows), left=2))
    if found.differing:
        differing = ([key, *values] for key, values in found.differing.items())
        console().print(table(["Setting that differs", *stored], differing, left=len(stored) + 1))


@app.command()
def fragility(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", show_default=False)
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw the curves in a new file.")
    ] = None,
    fit: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help='Observed failures: a column "speed (m/s)", "depth (m)", "pga (g)" or the like, '
            'with "failed" and "total".',
        ),
    ] = None,
    form: Annotated[
        str | None,
        typer.Option(metavar="lognormal|weibull", help="The curve to fit. Default: lognormal."),
    ] = None,
) -> None:
    """List, show or plot the bundled fragility curves, or fit one."""
    from gridres.hazards.catalogue import catalogue, named_fragility
    from gridres.report.fragility import HEADERS, details, row
    from gridres.report.terminal import console, table

    if fit and names:
        raise InputError("give names of curves or --fit, not both.")
    if fit:
        return _fit(fit, form or "lognormal", plot)
    if form:
        raise InputError("--form needs --fit TABLE.")
    if plot and not names:
        raise InputError("name the curves to plot; `gridres fragility` lists them.")
    if not names:
        rows = [row(name, curve) for name, curve in catalogue().items()]
        return console().print(table(HEADERS, rows, left=len(HEADERS)))
    curves = {name.strip().casefold(): named_fragility(name) for name in names}
    typer.echo("\n\n".join("\n".join(details(name, curve)) for name, curve in curves.items()))
    if plot:
        from gridres.report.fragility_plots import curves_figure, save_new

        save_new(curves_figure(curves), plot)
        typer.echo(f"\nPlot: {plot.absolute()}")


def _fit(path: Path, form: str, plot: Path | None) -> None:
    from gridres.assembly.fragility_view import fit_observed
    from gridres.report.fragility import study_line

    curve, fit, observed = fit_observed(path, form)
    _warn(list(observed.all_warnings))
    line = study_line(curve, fit, form)
    typer.echo(f"Fitted to {path.name}. Paste this under [poles] or [[assets]]:\n\n{line}\n")
    if curve.measure == "wind":
        typer.echo('Add measure = "gust" or "sustained" inside the braces, as the speeds were.')
    typer.echo("A study's intervals do not include the error of this fit.")
    if plot:
        from gridres.report.fragility_plots import fit_figure, save_new

        save_new(fit_figure(curve, observed.frame, line), plot)
        typer.echo(f"Plot: {plot.absolute()}")


def main() -> None:
    """Run the command. Bad input ends it with a message and the exit code 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not crash an old console
    try:
        app()
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
