"""`benders solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import benders
from benders.cli import options
from benders.cli.options import option
from benders.cli.paths import check_outputs, check_suffix
from benders.cli.process import ExitCode, holding_interrupts
from benders.report.screen import Screen

if TYPE_CHECKING:
    from benders import Instance, Iteration, Result


def solve(
    source: options.Input,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    threads: options.Threads = 1,
    seed: options.Seed = 0,
    start: Annotated[Path | None, option("RESULT", "Begin from this saved plan.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")] = False,
    output: Annotated[
        Path | None, option("FILE", "Save the result as .json, .csv or .xlsx.", "--output", "-o")
    ] = None,
    certificate: Annotated[
        Path | None, option("FILE", "Save a proof for `verify`, as JSON (fleet and single-source).")
    ] = None,
    report: Annotated[Path | None, option("FILE.html", "Save a page with the map and charts.")] = None,
    quiet: options.Quiet = False,
    **reading: Any,
) -> None:
    """Find the cheapest plan, and prove it.

    Progress goes to stderr and the plan to stdout. Ctrl-C stops the search and keeps the best plan so far.
    """
    from benders.io.results import read_start, result_format
    from benders.report.progress import Progress
    from benders.report.terminal import show_result

    check_outputs([output, certificate, report], [source, start])
    check_suffix(certificate, ".json")
    check_suffix(report, ".html")
    if output is not None:
        result_format(output)
    instance = benders.read(source, **reading)
    first_plan = None if start is None else read_start(start, instance)
    messages = Screen.messages(quiet)

    with holding_interrupts() as check_interrupt:
        with Progress(messages, instance) as progress:

            def watch(state: "Iteration") -> None:
                progress.update(state)
                check_interrupt()

            result = benders.solve(
                instance,
                method=method,
                time_limit=time_limit,
                gap=gap,
                threads=threads,
                seed=seed,
                certificate=certificate is not None,
                start=first_plan,
                on_progress=watch,
            )
        try:
            saved = _save(instance, result, output, certificate, report)
        finally:  # A disk that has filled up must not cost the user the plan.
            if json:
                Screen.output().write_data(result.model_dump_json() + "\n")
            else:
                show_result(Screen.output(), instance, result)
        if saved:
            messages.say(f"Saved {', '.join(map(str, saved))}", "dim")
        if certificate is not None and certificate not in saved:
            Screen.messages().say(f"{certificate} was not written: the run ended before it had a proof.")
    if result.plan is None:
        raise typer.Exit(ExitCode.INFEASIBLE if result.status == "infeasible" else ExitCode.NO_PLAN)


def _save(
    instance: "Instance", result: "Result", output: Path | None, certificate: Path | None, report: Path | None
) -> list[Path]:
    """Write the files that were asked for, and list them."""
    from benders.io.files import write_atomically
    from benders.io.results import write_result

    saved = []
    if output is not None:
        write_result(instance, result, output)
        saved.append(output)
    if certificate is not None and result.certificate is not None:
        write_atomically(certificate, result.certificate.model_dump_json() + "\n")
        saved.append(certificate)
    if report is not None:
        from benders.report.page import render

        write_atomically(report, render(instance, result))
        saved.append(report)
    return saved
