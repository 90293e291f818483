"""Results as text, as JUnit XML, and as one HTML page that needs no other file."""

from collections.abc import Sequence
from html import escape
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gpwsim.conformance.runner import Failure, Result

_HEADINGS = ("Field", "Expected", "Actual")
_STYLE = """
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
h2 { font-size: 1rem; margin: 1.4rem 0 .3rem }
summary { cursor: pointer; padding: .1rem 0 }
small { opacity: .7; margin-left: .5rem }
b { display: inline-block; width: 3.6rem }
.passed b { color: #1f9350 } .failed b, .differs { color: #d9372b; font-weight: 600 }
table { border-collapse: collapse; margin: .5rem 0 }
th, td { text-align: left; padding: .15rem .8rem; border-bottom: 1px solid #8884 }
pre { overflow-x: auto; padding: .6rem; background: #8881; font-size: .8rem }
"""


def visible(text: str) -> str:
    """Control characters are spelt out, so that text cannot steer a terminal or break XML."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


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
    totals = {
        "name": "gpwsim conformance",
        "tests": str(len(results)),
        "failures": str(sum(result.failure is not None for result in results)),
        "errors": "0",
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", totals, skipped="0")
    for result in results:
        scenario = result.scenario
        case = SubElement(
            suite,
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
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'


def html(results: Sequence[Result]) -> str:
    """Failures come first."""
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>gpwsim conformance</title><style>{_STYLE}</style>",
        f"<h1>gpwsim conformance</h1><p>{summary(results)}</p>",
    ]
    ordered = sorted(results, key=lambda result: result.failure is None)
    for group, members in groupby(ordered, lambda result: result.scenario.group):
        parts += [f"<h2>{_text(group)}</h2>", *map(_details, members)]
    return "\n".join([*parts, "</html>\n"])


def _details(result: Result) -> str:
    failure = result.failure
    verdict = "failed" if failure else "passed"
    return (
        f'<details class="{verdict}"{" open" if failure else ""}><summary><b>{verdict}</b> '
        f"{_text(result.scenario.title)}<small>{_text(_about(result))}</small></summary>"
        f"{_comparison(failure) if failure else ''}"
        f"<pre>{escape(_transcript(result))}</pre></details>"
    )


def _comparison(failure: Failure) -> str:
    where = f"<p>Line {failure.line}, <code>{_text(failure.step)}</code>: {_text(failure.problem)}"
    rows = "".join(
        ("<tr>" if row.agrees else '<tr class="differs">')
        + "".join(f"<td>{_text(cell)}</td>" for cell in row[:3])
        for row in failure.rows
    )
    headings = "".join(f"<th>{heading}</th>" for heading in _HEADINGS)
    return f"{where}</p><table><tr>{headings}{rows}</table>" if rows else f"{where}</p>"


def _about(result: Result) -> str:
    return "; ".join(filter(None, (result.scenario.rule, f"FIX {result.version}")))


def _transcript(result: Result) -> str:
    return "\n".join(map(visible, result.transcript))


def _text(text: str) -> str:
    return escape(visible(text))
