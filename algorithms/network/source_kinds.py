"""Which source points store water and which supply it, where several come to share a node."""

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.fields import find_field
from ..core.spellings import spellings
from ..core.values import by_name, each_distinct, key

FIELD = "src_both"
PLANTS = ("treatment plant", "pumping plant", "well")


def stores_and_supplies(frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """For each point, by its class and its volume under their obvious names."""
    with feedback.quiet():
        of_class, of_volume = (find_field(frame, None, name) for name in ("CLASS_FIELD", "VOLUME_FIELD"))
    known, words = spellings("facility"), np.full(len(frame), "", object)
    if of_class:
        words = each_distinct(by_name(frame, of_class, lambda text: known.get(key(text))), key)
    names = [known.get(word, "") for word in words]
    stores = np.array([name.endswith("tank") for name in names], bool)
    stores &= ~((words == "reservoir") & (words == "tank").any())  # Then it is endless, as in EPANET.
    if of_volume:
        stores |= pd.to_numeric(frame[of_volume], errors="coerce").fillna(0).to_numpy() > 0
    return stores, ~stores | np.array([name.endswith(PLANTS) for name in names], bool)
