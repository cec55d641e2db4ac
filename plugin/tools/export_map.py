"""Export map."""

from typing import Any

from ..layers.records import is_of_us_study
from ..parameters import network
from ..parameters.kinds import Choice, File, Layers, Number, Switch, Text
from ..parameters.outputs import Output
from ..run import Run
from ..settings import with_settings
from ..tool import Tool


def _completed(run: Run, arguments: dict[str, Any]) -> None:
    with_settings(run, arguments)
    if "unit_system" not in arguments and any(map(is_of_us_study, arguments["layers"])):
        arguments["unit_system"] = "US customary"
        run.feedback.pushInfo(f"From the layers: {run.label('UNIT_SYSTEM')} is “US customary”.")


TOOL = Tool(
    "cartography.map_export:export_map",
    "Export map",
    "Report",
    "pdf, png, svg, layout, print, legend",
    """Makes a finished map of any layers, with a title, legend, scale bar, north arrow and a note of the
    scenario and method. Use it for reports, also as a model's last step; it needs no project.

    Add the shaking or liquefaction to the layers and it goes underneath, in pale classes unless you have
    styled it. Nodes that would crowd are drawn as areas, with the hazard traced over them. To map another of
    a layer's results, first choose it under Styles in the layer's menu.

    In your own template, the largest map gets the layers, and labels with the item ids title and note get
    those texts.""",
    [
        Layers(
            "LAYERS", "Layers", "Results, and the hazard. Points are drawn over lines, and rasters beneath."
        ),
        network.TITLE,
        Text("NOTE", "Note", "Your own words, above the note of scenario and method."),
        Choice("PAGE", "Page", "The paper and its way up."),
        Choice(
            "UNIT_SYSTEM",
            "System of units",
            "US customary gives miles and inches, and Letter paper for A4 or Tabloid for A3.",
            optional=True,
        ),
        Switch(
            "ADD_TO_PROJECT", "Add the layout to the project", "To edit it by hand, under Project > Layouts."
        ),
        File(
            "TEMPLATE",
            "Own template",
            "A .qpt layout, in place of the page above.",
            filter="Layout template (*.qpt)",
        ),
        Number("DPI", "Resolution (dpi)", "Dots per inch, from 30 to 1200.", unit="dots an inch"),
    ],
    [Output("OUTPUT", "Map", "map", help="PDF, PNG or SVG.", need="always")],
    room="plugin",
    on_main_thread=True,
    prepare=_completed,
    main="LAYERS TITLE NOTE PAGE UNIT_SYSTEM ADD_TO_PROJECT OUTPUT",
    advanced="TEMPLATE DPI SETTINGS",
)
