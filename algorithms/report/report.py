"""One self-contained HTML report of whichever results it is given."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import jinja2

from ..core import feedback
from ..core.catalogue import with_labels
from ..core.errors import QuakelinesError
from ..core.layers import read_layer
from ..core.records import ROOT, Result, version
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from ..hazard.inputs import Hazard, earthquake_name, open_shaking
from . import chosen_maps
from .appendix import steps_behind
from .backdrop import Backdrop
from .districts import read_districts, read_streets
from .findings import Findings
from .first_page import checks, first_page, people_by_day
from .headlines import differing_settings, headline_rows
from .items import Item, Maker
from .provenance import warnings_behind
from .sections import SECTIONS, section_items
from .sentences import answer
from .sorting import sort_results
from .unit_system import is_us, shown_in

TITLE = "Earthquake assessment"


@dataclass
class Report(Result):
    html: str
    summary: str


@tool
def report(
    layers: Sequence[LayerLike],
    title: str = TITLE,
    hazard: Hazard = Hazard(),
    note: str | None = None,
    *,
    unit_system: Literal["Metric", "US customary"] = "Metric",
    background: LayerLike | None = None,
    districts: LayerLike | None = None,
    district_field: str | None = None,
    settings: TableLike | None = None,
) -> Report:
    """Write one HTML file: a first page that stands alone, then maps, charts, warnings and settings.

    Results of different earthquakes, models or runs are never blended. They stand side by side, by name.

    Parameters
    ----------
    layers
        Layers and tables from the other tools, in any order.
    title
        Printed at the top.
    hazard
        Its shaking and liquefaction are drawn under the maps. Among several earthquakes, only under those
        of its own name.
    note
        Your own words, under the title.
    unit_system
        "US customary" gives feet, miles, inches and US gallons, on Letter paper. "Metric" is on A4.
    background
        Lines or polygons, such as streets, to draw under the maps.
    districts, district_field
        Polygons to draw under the maps and to give results for, and the field of their names.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    ``html``, the page, and ``summary``, its opening sentences as plain text.

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> hazard = ql.Hazard(town.pgv, earthquake="Ridge fault")
    >>> runs = [ql.pipe_damage(town.pipes, hazard, ql.PipeModel(name)) for name in ("Hazus", "ALA 2001")]
    >>> summary = report([run.pipes.head(20) for run in runs]).summary
    >>> [line.split(":")[0] for line in summary.splitlines()]
    ['Ridge fault, Hazus', 'Ridge fault, ALA 2001']
    """
    warned: list[str] = []
    frames = [read_layer(layer, "result", may_be_empty=True) for layer in layers]
    with feedback.listening(warn=warned.append):
        sets = sort_results(frames)
    if not sets:
        raise QuakelinesError(
            "None of the LAYERS is a result of a Quakelines tool. Choose the outputs of Pipe damage, "
            "Connectivity and the rest."
        )
    backdrop = Backdrop(streets=read_streets(background), districts=read_districts(districts, district_field))
    with feedback.listening(warn=warned.append):
        backdrops = _backdrop_of_each(sets, hazard, backdrop)
    warned = list(dict.fromkeys(warned))
    for warning in warned:
        feedback.warn(warning)
    with shown_in(unit_system):
        return _written([Maker(*pair) for pair in zip(sets, backdrops, strict=True)], title, note, warned)


def _written(makers: list[Maker], title: str, note: str | None, warned: list[str]) -> Report:
    sets = [make.findings for make in makers]
    is_several = len(sets) > 1
    answers = [(findings.name, answer(findings)) for findings in sets]
    problems = sets[0].get("problems")
    template = jinja2.Environment(autoescape=True).from_string(
        (ROOT / "resources" / "report.html").read_text(encoding="utf-8")
    )
    html = template.render(
        title=title,
        note=note,
        made=f"Made with Quakelines {version()} on {datetime.date.today().isoformat()}.",
        is_several=is_several,
        basis=sets[0].basis,
        unrecorded=[name for findings in sets if findings.basis.is_known for name in findings.unrecorded],
        headlines=headline_rows(sets) if is_several else [],
        differences=differing_settings(sets) if is_several else [],
        answers=answers,
        is_us=is_us(),
        checks=list(dict.fromkeys(sentence for findings in sets for sentence in checks(findings))),
        people=[] if is_several else people_by_day(sets[0]),
        first_page=[] if is_several else first_page(sets[0]),
        first_maps=chosen_maps.most_telling(makers),
        problem_maps=chosen_maps.problems(makers[0]),
        sections=_sections(makers),
        problems={} if problems is None else problems["problem"].value_counts().to_dict(),
        warnings=warnings_behind(sets) + [("", with_labels(text, "report")) for text in warned],
        has_record=any(findings.history for findings in sets),
        steps=steps_behind(sets),
    )
    lines = [(f"{name}: " if is_several else "") + " ".join(said) for name, said in answers if said]
    return Report(html=html, summary="\n".join(lines))


def _backdrop_of_each(sets: list[Findings], hazard: Hazard, plain: Backdrop) -> list[Backdrop]:
    """One earthquake's hazard under another's damage would mislead."""
    liquefies = hazard.liquefaction is not None or hazard.liquefaction_zones is not None
    if not (hazard.has_shaking or liquefies):
        return [plain] * len(sets)
    shaking = open_shaking(hazard) if hazard.has_shaking else None
    full = replace(plain, shaking=shaking, liquefaction=hazard if liquefies else None)
    names = [findings.basis.earthquake for findings in sets]
    if len(set(names)) == 1:
        return [full] * len(sets)
    own_name = earthquake_name(hazard)
    if own_name not in names:
        feedback.warn(
            f"The results are of several earthquakes, and none is called “{own_name}”, so SHAKING is left "
            "off the maps. Choose the shaking of one of them."
        )
    return [full if name == own_name else plain for name in names]


def _sections(makers: list[Maker]) -> list[tuple[str, list[tuple[str, list[Item]]]]]:
    """Under each heading, the items of each set that has any, with its name."""
    sections = []
    for number, heading in enumerate(SECTIONS, 1):
        named = [
            (make.findings.name, items)
            for make in makers
            if (items := section_items(heading, make.findings, make.backdrop))
        ]
        if named:
            sections.append((heading, named))
        feedback.progress(number / len(SECTIONS))
    return sections
