"""A model moved on to a chosen hour, and given a node at the middle of every pipe."""

import numpy as np

from ..core.errors import QuakelinesError
from . import toolkit as en
from .layout import Layout, coordinates
from .toolkit import Project


def move_to_hour(project: Project, layout: Layout, hour: float) -> None:
    """Run undamaged until then, and make that state the model's start."""
    seconds = round(hour * 3600)
    if seconds == 0:
        return
    for code, value in ((en.DURATION, seconds), (en.REPORT_START, 0), (en.REPORT_STEP, seconds)):
        project.call("settimeparam", code, value)
    project.call("setoption", en.UNBALANCED, 10.0)
    project.call("openH")
    project.call("initH", 0)
    while project.get("runH", kind="l") < seconds:
        if project.get("nextH", kind="l") == 0:
            raise QuakelinesError(
                f"The undamaged model does not run as far as hour {hour:g}. Check it in EPANET, "
                "or use HOUR 0."
            )
    level = project.values("node", en.HEAD) - project.values("node", en.ELEVATION)
    status, setting = project.values("link", en.STATUS), project.values("link", en.SETTING)
    project.call("closeH")

    tanks = np.flatnonzero(layout.node_kind == en.TANK)
    lowest, highest = (project.values("node", code)[tanks] for code in (en.MIN_LEVEL, en.MAX_LEVEL))
    level = np.clip(level[tanks], lowest + 1e-9, highest - 1e-9)  # EPANET refuses a rounding error beyond.
    project.set_values("node", en.TANK_LEVEL, tanks, level)
    # It shuts a full or empty tank only at the very limit, so the limit is moved to the level.
    for code, limit in ((en.MIN_LEVEL, lowest), (en.MAX_LEVEL, highest)):
        at_limit = np.abs(level - limit) < 1e-6
        project.set_values("node", code, tanks[at_limit], level[at_limit])
    controlled = project.values("link", en.IN_CONTROL) > 0
    is_pump, is_valve = (
        layout.link_kind == en.PUMP,
        (layout.link_kind > en.PUMP) & (layout.link_kind != en.GPV),
    )
    # A pump or valve that the water has shut for now still has its setting, and may open again.
    has_setting = np.flatnonzero(controlled & (is_pump | is_valve) & (setting > 0))
    switched = np.setdiff1d(np.flatnonzero(controlled & (layout.link_kind != en.CHECKED_PIPE)), has_setting)
    project.set_values("link", en.INITIAL_STATUS, switched, 1.0 * (status[switched] > 0))
    project.set_values("link", en.INITIAL_STATUS, has_setting, 1.0)
    project.set_values("link", en.INITIAL_SETTING, has_setting, setting[has_setting])
    for code in (en.PATTERN_START, en.START_TIME):
        moved = project.get("gettimeparam", code, kind="l") + seconds
        project.call("settimeparam", code, moved % 86_400 if code == en.START_TIME else moved)
    for control, row in enumerate(project.each("getcontrol", en.CONTROL_COUNT, "iidid"), 1):
        if row[0] == en.TIMER_CONTROL:
            project.call("setcontrolenabled", control, 0)


def split_pipes(
    project: Project, layout: Layout, pipes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the new numbers of the old nodes, each pipe's middle node, and its second half.

    The first half keeps the pipe's id, status, controls, check valve and minor loss.
    """
    xy = coordinates(project)
    junctions = int((layout.node_kind == en.JUNCTION).sum())
    node_number = np.arange(len(layout.node_ids)) + len(pipes) * (layout.node_kind != en.JUNCTION)
    middle, second_half = junctions + np.arange(len(pipes)), len(layout.link_ids) + np.arange(len(pipes))
    prefix = "~"
    while any(name.startswith(prefix + "q") for name in (*layout.node_ids, *layout.link_ids)):
        prefix += "~"
    names = [f"{prefix}q{pipe + 1}".encode() for pipe in pipes.tolist()]
    for name in names:
        project.get("addnode", name, en.JUNCTION)
    tail, head = layout.tail[pipes], layout.head[pipes]
    # A reservoir's elevation is its water level, which says nothing of where its pipe lies.
    is_lake = layout.node_kind == en.RESERVOIR
    ends = (
        layout.elevation_m[np.where(is_lake[tail], head, tail)]
        + layout.elevation_m[np.where(is_lake[head], tail, head)]
    )
    project.set_values("node", en.ELEVATION, middle, ends / 2 / project.metres)
    length, diameter, roughness = (
        project.values("link", code)[pipes].tolist() for code in (en.LENGTH, en.DIAMETER, en.ROUGHNESS)
    )
    project.set_values("link", en.LENGTH, pipes, np.array(length) / 2)
    for row, (pipe, name, centre) in enumerate(
        zip(pipes.tolist(), names, ((xy[tail] + xy[head]) / 2).tolist(), strict=True)
    ):
        half = project.get("addlink", name, en.PIPE, name, layout.node_ids[head[row]].encode())
        project.call("setpipedata", half, length[row] / 2, diameter[row], roughness[row], 0.0)
        project.call("setlinknodes", pipe + 1, node_number[tail[row]] + 1, middle[row] + 1)
        if centre[0] == centre[0]:
            project.call("setcoord", middle[row] + 1, *centre)
    return node_number, middle, second_half
