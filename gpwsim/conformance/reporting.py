"""Results as text, as JUnit XML, and as one HTML page that needs no other file."""

from collections.abc import Sequence
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement

from gpwsim.conformance import page
from gpwsim.conformance.page import escaped, visible
from gpwsim.conformance.runner import Failure, Result

_HEADINGS = ("Field", "Expected", "Actual")


def summary(results: Sequence[Result]) -> str:
    failed = sum(result.failure is not None for result in results)
    seconds = sum(result.seconds for result in results)
    return f"{len(results) - failed} passed, {failed} failed in {seconds:.1f} s"


def failure_text(result: Result, failure: Failure) -> str:
    scenario = result.scenario
    lines = [f"FAILED {scenario.name}", f"  {_about(result)}"]
    lines += [f"  {scenario.path}:{failure.line}: {failure.step}", f"  {failure.problem}"]
    if failure.rows:
        rows = [(*_HEADINGS, True), *failure.rows]
        first, second = max(len(row[0]) for row in rows), max(len(row[1]) for row in rows)
        lines += [
            f"  {' ' if agrees else '!'} {name:{first}}  {expected:{second}}  {actual}"
            for name, expected, actual, agrees in rows
        ]
    return "\n".join(map(visible, lines))


def junit(results: Sequence[Result]) -> str:
    cases = []
    for result in results:
        scenario = result.scenario
        case = Element(
            "testcase",
            classname=visible(scenario.group.replace("/", ".")),
            name=visible(scenario.title),
            file=visible(str(scenario.path)),
            line=str(scenario.line),
            time=f"{result.seconds:.3f}",
        )
        if failure := result.failure:
            element = SubElement(case, "failure", message=visible(failure.problem))
            element.text = failure_text(result, failure)
            SubElement(case, "system-out").text = _transcript(result)
        cases.append(case)
    return page.junit("gpwsim conformance", cases)


def html(results: Sequence[Result]) -> str:
    """Failures come first."""
    parts = []
    ordered = sorted(results, key=lambda result: result.failure is None)
    for group, members in groupby(ordered, lambda result: result.scenario.group):
        parts += [f"<h2>{escaped(group)}</h2><section>", *map(_details, members), "</section>"]
    failed = sum(result.failure is not None for result in results)
    totals = [("passed", "passed", len(results) - failed), ("failed", "failed", failed)]
    return page.html("gpwsim conformance", summary(results), totals, parts)


def _details(result: Result) -> str:
    failure = result.failure
    verdict = "failed" if failure else "passed"
    lines = (
        f"<b>{escaped(line)}</b>" if line.startswith("line ") else page.wrappable(line)
        for line in result.transcript
    )
    body = (_comparison(failure) if failure else "") + "<pre>" + "\n".join(lines) + "</pre>"
    return page.entry(verdict, verdict, result.scenario.title, _about(result), body)


def _comparison(failure: Failure) -> str:
    where = f'<p class="problem">{escaped(failure.problem)}</p>'
    where += f"<p>Line {failure.line}: <code>{escaped(failure.step)}</code>"
    rows = "".join(
        ("<tr>" if row.agrees else '<tr class="differs">')
        + "".join(f"<td>{escaped(cell)}</td>" for cell in row[:3])
        for row in failure.rows
    )
    headings = "".join(f"<th>{heading}</th>" for heading in _HEADINGS)
    return f"{where}</p><table><tr>{headings}{rows}</table>" if rows else f"{where}</p>"


def _about(result: Result) -> str:
    return "; ".join(filter(None, (result.scenario.rule, f"FIX {result.version}")))


def _transcript(result: Result) -> str:
    return "\n".join(map(visible, result.transcript))
