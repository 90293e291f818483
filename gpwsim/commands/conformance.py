"""`gpwsim conformance`"""

from collections.abc import Sequence
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from gpwsim.commands.common import Command
from gpwsim.errors import UserError

if TYPE_CHECKING:
    from gpwsim.conformance.runner import Result
    from gpwsim.conformance.scenario import Scenario
    from gpwsim.conformance.target import Target

app = Typer()
conformance = Typer(no_args_is_help=True, help="Test an exchange against scenarios.")
app.add_typer(conformance, name="conformance")


@conformance.command(cls=Command)
def run(
    paths: Annotated[
        list[Path] | None,
        Argument(help="Scenario files, or folders of them.", show_default="the shipped ones"),
    ] = None,
    name: Annotated[list[str] | None, Option(help="Only those with this in their name.")] = None,
    tag: Annotated[list[str] | None, Option(help="Only those with this tag.")] = None,
    fix: Annotated[str, Option(help="The FIX version: 4.2, 4.4 or 5.0sp2.")] = "4.4",
    junit: Annotated[Path | None, Option(help="Write a JUnit XML report here.")] = None,
    html: Annotated[Path | None, Option(help="Write an HTML report here.")] = None,
    only_list: Annotated[bool, Option("--list", help="List the scenarios; play none.")] = False,
    url: Annotated[
        str | None, Option(help="The HTTP address of a running exchange. Its state is erased.")
    ] = None,
    token: Annotated[str | None, Option(help="That exchange's bearer token.")] = None,
    fix_port: Annotated[
        int | None, Option(min=1, max=65535, help="Its FIX port, if not the one it reports.")
    ] = None,
) -> None:
    """Play scenarios over FIX. Exits with 1 if any fails."""
    from gateway.fix import VERSIONS
    from gpwsim.conformance import reader, reporting, runner
    from gpwsim.text_files import suggest

    if fix.lower() not in VERSIONS:
        raise UserError(f"--fix: {fix!r} is not a FIX version; {suggest(fix, VERSIONS)}")
    scenarios = runner.select(reader.load(paths or [reader.SHIPPED]), name or [], tag or [])
    if only_list:
        for each in scenarios:
            print(reporting.visible(f"{each.name} [{' '.join(sorted(each.tags))}] {each.rule}"))
        return
    for path in filter(None, (junit, html)):
        _write(path, "")  # A path that cannot be written is better found before the run.
    with _exchange(url, token, fix_port) as target:
        results = _play_all(scenarios, target, fix.lower())
    if junit:
        _write(junit, reporting.junit(results))
    if html:
        _write(html, reporting.html(results))
    print(reporting.summary(results))
    if any(result.failure for result in results):
        raise Exit(1)


def _exchange(
    url: str | None, token: str | None, fix_port: int | None
) -> AbstractContextManager["Target"]:
    import logging

    import structlog

    from gpwsim.conformance.target import Target, own_exchange
    from gpwsim.logs import configure_logs

    if url:
        return closing(Target(url, token, fix_port))
    configure_logs()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    return own_exchange()


def _play_all(scenarios: Sequence["Scenario"], target: "Target", version: str) -> list["Result"]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from gpwsim.conformance.reporting import failure_text
    from gpwsim.conformance.runner import play

    console, results = Console(), []
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        for scenario in bar.track(scenarios, description="Scenarios"):
            results.append(result := play(scenario, target, version))
            if result.failure:
                console.out(failure_text(result, result.failure), end="\n\n", highlight=False)
    return results


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise UserError(f"{path}: cannot be written: {error.strerror}") from None
