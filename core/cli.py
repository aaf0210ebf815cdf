"""The `gaugeplan` command. Commands import what they need, so that help is quick."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import cli_studies, environment, log
from .messages import GaugeplanError, Progress, Question
from .version import VERSION

if TYPE_CHECKING:
    from .settings import Settings

app = typer.Typer(
    help="Where the next rain gauges should go, so that the storms that cause floods are not "
    "missed.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
app.add_typer(cli_studies.app, name="studies")
_TAKE_SEVERAL = ("--series", "--grid", "--covariate", "--rain-map", "--ground")

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Unit = Annotated[
    str | None, typer.Option(help="The unit of files that name none: mm, 0.1mm, inch.")
]
Crs = Annotated[str | None, typer.Option(help="The CRS of files that name none, as EPSG:2056.")]
DateOrder = Annotated[str | None, typer.Option(help="dmy, mdy or ymd, where dates leave it open.")]
GridUnit = Annotated[str | None, typer.Option(help="As --unit, for grids alone.")]
GridCrs = Annotated[str | None, typer.Option(help="As --crs, for grids alone.")]
GridStart = Annotated[str | None, typer.Option(help="The first time of a grid without dates.")]
GridStep = Annotated[int | None, typer.Option(help="The minutes between a grid's fields.")]


def _file(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="FILE", help=text)
    return option


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"gaugeplan {VERSION}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Name the release."),
    ] = False,
) -> None:
    pass


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8501,
    address: Annotated[str, typer.Option(help="0.0.0.0 lets other machines in.")] = "127.0.0.1",
) -> None:
    """Start the dashboard."""
    from . import launch

    log.start()
    for doubt in environment.check_settings():
        log.trouble("setting", problem=doubt)
    log.event("start", version=VERSION, data=environment.data_folder())
    if problem := environment.volume_problem():
        log.trouble("volume", problem=problem)
    typer.echo(f"Gaugeplan is at http://{address}:{port}", err=True)
    launch.serve(port, address)


@app.command(hidden=True)
def health(port: int = 8501, container: bool = False) -> None:
    """Exit with 0 if the dashboard on this machine answers, and can save.

    With --container, one that was started to run Dask is not asked for a dashboard.
    """
    from . import health

    if container and health.runs_dask():
        return
    if problem := health.dashboard_problem(port) or environment.volume_problem():
        typer.echo(problem, err=True)
        raise typer.Exit(1)


@app.command()
def example(out: Out) -> None:
    """Write the input files of a synthetic valley."""
    from .example import example_folder
    from .outputs.files.export import write_files

    files = example_folder()
    taken = [n for n in files if (out / n).is_file() and (out / n).read_bytes() != files[n]]
    if taken:
        raise GaugeplanError(f"{out / taken[0]} exists and would be lost. Choose an empty folder.")
    write_files(files, out)
    typer.echo(f"Wrote the synthetic example to {out}: {', '.join(files)}")


@app.command()
def design(
    context: typer.Context,
    out: Out,
    basin: Annotated[Path | None, _file("The basin's outline.")] = None,
    stations: Annotated[Path | None, _file("The station list: id, lon, lat.")] = None,
    series: Annotated[list[Path] | None, _file("Gauge records; one file or several.")] = None,
    grid: Annotated[list[Path] | None, _file("Radar: files, folders or a Zarr store.")] = None,
    rain_map: Annotated[list[Path] | None, _file("A map of mean rain, or its tiles.")] = None,
    covariate: Annotated[list[Path] | None, _file("Elevation or other maps, or tiles.")] = None,
    candidates: Annotated[Path | None, _file("The allowed sites: id, lon, lat, cost.")] = None,
    exclude: Annotated[Path | None, _file("Areas in which no site may lie.")] = None,
    zones: Annotated[Path | None, _file("Sub-catchments, perhaps with name and weight.")] = None,
    ground: Annotated[list[Path] | None, _file("An OpenStreetMap extract, or roads.")] = None,
    study: Annotated[Path | None, _file("A saved study, in place of the files above.")] = None,
    again: Annotated[
        bool, typer.Option("--again", help="Make a study's stored result anew, with this release.")
    ] = False,
    settings: Annotated[Path | None, _file("A TOML file of settings.")] = None,
    add: Annotated[int | None, typer.Option(help="New sites; 0 scores today's network.")] = None,
    preset: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="flood-warning: storms of a least area, and the gauges next door count. "
            "paper (the default): the level in any one cell.",
        ),
    ] = None,
    unit: Unit = None,
    crs: Crs = None,
    date_order: DateOrder = None,
    grid_unit: GridUnit = None,
    grid_crs: GridCrs = None,
    grid_start: GridStart = None,
    grid_step_min: GridStep = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster for long work.")
    ] = None,
) -> None:
    """Choose new sites, and write them with the figures and settings behind them."""
    from .study import Study

    files = {
        "stations": stations,
        "series": series,
        "grid": grid,
        "rain_map": rain_map,
        "covariate": covariate,
        "candidates": candidates,
        "exclude": exclude,
        "zones": zones,
        "ground": ground,
    }
    if (basin is None) == (study is None) or (study and any(files.values())):
        raise GaugeplanError("Give either --basin with the other input files, or --study alone.")
    several = [
        path for paths in (series, grid, rain_map, covariate, ground) for path in paths or ()
    ]
    _check_out(out, [basin, stations, *several, candidates, exclude, zones, settings])
    opened = (
        Study.open(study, scheduler=scheduler)
        if study
        else Study(basin, **files, scheduler=scheduler)
    )
    chosen = _settings(context, opened.settings)
    flags = {"add": add, "preset": preset}
    chosen = chosen.changed("design", **{k: v for k, v in flags.items() if v is not None})
    with _progress() as progress:
        result = opened.design(chosen, progress=progress, again=again)
    result.write(out)
    for key, label in (("assumptions", "Note"), ("warnings", "Warning")):
        for text in result.summary[key]:
            typer.echo(f"{label}: {text}", err=True)
    typer.echo(f"{result.headline} (Cells of {result.summary['cell_km']:g} km.)")


@app.command()
def inspect(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of one kind.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    settings: Annotated[Path | None, _file("A TOML file with reading options.")] = None,
    unit: Unit = None,
    crs: Crs = None,
    date_order: DateOrder = None,
    grid_unit: GridUnit = None,
    grid_crs: GridCrs = None,
    grid_start: GridStart = None,
    grid_step_min: GridStep = None,
) -> None:
    """Say what files were read as."""
    from .inspection import as_text, inspect_paths

    report = inspect_paths(files, _settings(context))
    if as_json:
        for text in report["warnings"]:
            typer.echo(f"Warning: {text}", err=True)
    typer.echo(json.dumps(report, indent=2, ensure_ascii=False) if as_json else as_text(report))


def _settings(context: typer.Context, otherwise: "Settings | None" = None) -> "Settings":
    """Those of --settings, with the flags that answer what files leave unsaid."""
    from .settings import Settings

    path = context.params["settings"]
    given = context.params
    chosen = Settings.load(path) if path else otherwise or Settings()
    return chosen.changed("reading", **{key: given[key] for key in Question.FLAGS if given[key]})


def _check_out(out: Path, inputs: list[Path | None]) -> None:
    from .outputs.files.export import EXPORTS

    if out.exists() and not out.is_dir():
        raise GaugeplanError(f"{out}: --out is a file. Name a folder.")
    for path in filter(None, inputs):
        if path.resolve() in [(out / name).resolve() for name in EXPORTS]:
            raise GaugeplanError(f"{path}: the result would replace this input. Use another --out.")


@contextmanager
def _progress() -> Iterator[Progress]:
    """A bar on a terminal, and a line for each stage in a log."""
    import rich.console
    import rich.progress

    console = rich.console.Console(stderr=True)
    said = set()
    with rich.progress.Progress(
        console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1)

        def report(share: float, label: str) -> None:
            bar.update(task, completed=share, description=label)
            if not console.is_terminal and label not in said:
                said.add(label)
                typer.echo(f"{label} ...", err=True)

        yield report


def _one_flag_per_file(arguments: list[str]) -> list[str]:
    """Let `--series a b` stand for `--series a --series b`, as shell patterns need."""
    spread: list[str] = []
    flag = None
    for argument in arguments:
        if argument.startswith("-"):
            flag = next((f for f in _TAKE_SEVERAL if argument.split("=")[0] == f), None)
        elif flag and spread[-1] != flag:
            spread.append(flag)
        spread.append(argument)
    return spread


def main(arguments: list[str] | None = None) -> None:
    try:
        app(_one_flag_per_file(sys.argv[1:] if arguments is None else arguments), "gaugeplan")
    except GaugeplanError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
