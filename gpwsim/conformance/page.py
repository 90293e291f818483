"""What the reports of scenarios and of certification share: the HTML page and the JUnit file."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring


def visible(text: str) -> str:
    """Control characters are spelt out, so that text cannot steer a terminal or break XML."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def escaped(text: str) -> str:
    return escape(visible(text))


def wrappable(message: str) -> str:
    """A long message breaks between its fields."""
    return escaped(message).replace("|", "|<wbr>")


def html(
    title: str, subtitle: str, totals: Iterable[tuple[str, str, int]], parts: Iterable[str]
) -> str:
    """A page that needs no other file. A total is its kind, its label and its count."""
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    tiles = "".join(
        f'<div class="{kind if count else "skipped"}"><strong>{count}</strong> {label}</div>'
        for kind, label, count in totals
    )
    head = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{style}</style>",
        f"<header><h1>{title}</h1><p>{escaped(subtitle)}</p></header>",
        f'<div class="totals">{tiles}</div>',
    ]
    return "\n".join([*head, *parts, "</html>\n"])


def entry(kind: str, verdict: str, title: str, about: str, body_html: str) -> str:
    """The kind is passed, failed or skipped. Only a failure begins unfolded."""
    return (
        f'<details class="{kind}"{" open" if kind == "failed" else ""}><summary><b>{verdict}</b> '
        f"{escaped(title)}<small>{escaped(about)}</small></summary><div>{body_html}</div></details>"
    )


def junit(name: str, cases: Sequence[Element], note: str = "") -> str:
    def count(tag: str) -> str:
        return str(sum(case.find(tag) is not None for case in cases))

    totals = {
        "name": name,
        "tests": str(len(cases)),
        "failures": count("failure"),
        "errors": "0",
        "time": f"{sum(float(case.attrib['time']) for case in cases):.3f}",
    }
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", totals, skipped=count("skipped"))
    suite.extend(cases)
    if note:
        SubElement(suite, "system-out").text = note
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'
