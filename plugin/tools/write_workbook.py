"""Write workbook."""

from ..parameters.kinds import Choice, Results
from ..parameters.outputs import Output
from ..tool import Tool

TOOL = Tool(
    "workbook:write_workbook",
    "Write workbook",
    "Report",
    "excel, xlsx, spreadsheet, tables, export",
    """Writes any results as one Excel workbook, with a sheet for each layer or table. Use it to hand the
    figures to people who have no GIS.

    Each sheet starts with the id and the results, under readable headings. Numbers are shown rounded and
    stored whole. Text stays text: an id keeps its leading zeros, and nothing becomes a formula. The last
    sheet names the field under each heading.""",
    [
        Results("LAYERS", "Results", "Layers and tables, in the order of their sheets."),
        Choice(
            "UNIT_SYSTEM",
            "System of units",
            "US customary converts our columns to feet, miles, inches, psi and gallons. Yours are left.",
            optional=True,
        ),
    ],
    [Output("OUTPUT", "Workbook", "workbook", "workbook", "An .xlsx file.", need="always")],
    main="LAYERS UNIT_SYSTEM OUTPUT",
    advanced="SETTINGS",
)
