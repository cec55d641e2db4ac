"""How a sampled share is distributed."""

import numpy as np
import pandas as pd

BINS = 20


def histogram(shares: np.ndarray) -> np.ndarray:
    return np.bincount(np.minimum((shares * BINS + 1e-9).astype(int), BINS - 1), minlength=BINS)


def distribution_table(**counts: np.ndarray) -> pd.DataFrame:
    """For each named histogram, the probability of each class of 5%."""
    edges = np.linspace(0, 1, BINS + 1)
    shares = {name: values / max(values.sum(), 1) for name, values in counts.items()}
    return pd.DataFrame({"from_share": edges[:-1].round(2), "to_share": edges[1:].round(2), **shares})
