"""What the assessment of the layers had, and the earthquakes of a study of several lack."""

from typing import Any

from ..core import feedback
from ..core.records import KEY, SHAKING_MODEL, history_of, study_of
from ..damage import carried
from ..damage.foundations import carried_ground
from ..hazard.scenario import Site
from .event_shaking import Ground
from .events import Event


def _has_ground_failure(event: Event) -> bool:
    hazard = event.hazard
    return hazard is not None and (hazard.liquefaction is not None or hazard.pgd is not None)


def _site_effects(links: Any) -> str | None:
    """How they came into the links' shaking, or None if the record shows that there were none."""
    steps = history_of(links)
    damaged = [number for number, step in enumerate(steps) if step["tool"] == "pipe_damage"]
    if not damaged:
        return None
    for step in reversed(steps[: damaged[-1]]):
        if step["tool"] == "import_shakemap":
            return "The assessment's ShakeMap had site effects"
        if step["tool"] == "scenario_shaking":
            has_site = {"site", "vs30"} & set(step.get("chosen", []))
            return "The assessment's shaking had site effects" if has_site else None
    return "The assessment's shaking may have had site effects"


def warn_of_what_is_left_out(
    ground: Ground, events: list[Event], site: Site, *, fields_displace: bool = False
) -> None:
    """``fields_displace`` says that an event set brings its own ground failure."""
    links, nodes = ground.study.old_links, ground.study.network.nodes
    letters = carried.letters_of(links)

    def of_all(count: int) -> str:
        return "every earthquake" if count == len(events) else f"{count:,} of the {len(events):,} earthquakes"

    firm = sum(not (_has_ground_failure(one) or (one.is_field and fields_displace)) for one in events)
    if letters & set("lid") and firm and ground.soil is None:
        feedback.warn(
            f"The assessment had liquefaction or ground displacement, which is left out of {of_all(firm)} "
            "here, so the loss is understated. Give SUSCEPTIBILITY, or liquefaction and pgd in SCENARIOS."
        )
    for letter, cause in (("s", "landslides"), ("f", "fault crossings")):
        if letter in letters:
            feedback.warn(f"The assessment had {cause}, which are left out here, so the loss is understated.")
    if carried_ground(nodes) is not None:
        feedback.warn("The assessment had ground failure under facilities. Here only shaking damages them.")
    if "g" in letters:
        feedback.warn("The assessment had Isoyama's ground factor, which is left out here: it is 1.")
    made = sum(one.origin is not None for one in events)
    model = study_of(links.attrs.get(KEY)).get(SHAKING_MODEL)
    if made and model and model != ground.attenuation.shaking_model:
        feedback.warn(
            f"The assessment's shaking was by {model}, but magnitudes here are by "
            f"{ground.attenuation.shaking_model}. To match them, choose it as SHAKING_MODEL."
        )
    if made and site.site is None and site.vs30 is None and (had := _site_effects(links)):
        feedback.warn(
            f"{had}, which are left out of {of_all(made)} here: a magnitude shakes firm ground. "
            "Give SITE or VS30."
        )
