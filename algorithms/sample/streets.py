"""The sample town's land and its water mains. Coordinates are metres from the town's middle."""

from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

Corner = tuple[int, int]
BLOCK_M = 140.0
PLANT, EAST_TANK, WEST_TANK = (-3, -9), (12, 4), (-11, 5)
_BRIDGES = (-4, 3)


def river_x(y: np.ndarray | float) -> np.ndarray:
    return np.asarray(130 + 170 * np.sin(np.asarray(y) / 430) + 0.12 * y)


def elevation_m(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A valley that rises away from the river, with a hill for each tank."""
    hills = sum(
        30 * np.exp(-((x - hx) ** 2 + (y - hy) ** 2) / 330**2)
        for hx, hy in map(place, (EAST_TANK, WEST_TANK))
    )
    return np.asarray(12 + 0.011 * np.abs(x - river_x(y)) + 0.003 * y + hills)


def place(corner: Corner) -> tuple[float, float]:
    """Streets follow the river near it, and straighten farther off."""
    column, row = corner
    y = row * BLOCK_M + 55 * np.sin(column / 3.1) + 6 * column
    follow = np.exp(-abs(column - 0.5) / 7)
    return float(
        (column - 0.5) * BLOCK_M + np.sign(column - 0.5) * 25 + follow * river_x(y) + 20 * np.sin(row / 1.7)
    ), float(y)


def _route(*corners: Corner) -> list[tuple[Corner, Corner]]:
    steps = [corners[0]]
    for target in corners[1:]:
        while steps[-1] != target:
            column, row = steps[-1]
            steps.append((column + int(np.sign(target[0] - column)), row + int(np.sign(target[1] - row))))
    return list(pairwise(steps))


def mains(generator: np.random.Generator) -> "nx.Graph[Corner]":
    """A ring of trunk mains over two bridges, looped streets, and dead ends at the outskirts."""
    south, north = _BRIDGES
    graph: nx.Graph[Corner] = nx.grid_2d_graph(range(-11, 13), range(-7, 8))
    graph.remove_nodes_from(
        [(c, r) for c, r in graph if np.hypot((c - 0.5) / 11.3, r / 7.4) > generator.uniform(0.93, 1.08)]
    )
    graph.remove_edges_from([((0, row), (1, row)) for row in range(-7, 8)])
    nx.set_edge_attributes(graph, 0, "trunk_mm")
    graph.add_edges_from(_route((-6, south), (7, south), (7, north), (-6, north), (-6, south)), trunk_mm=300)
    graph.add_edges_from(_route(PLANT, (-3, south)), trunk_mm=450)
    graph.add_edges_from(
        _route(EAST_TANK, (7, 4), (7, north)) + _route(WEST_TANK, (-6, 5), (-6, north)), trunk_mm=250
    )
    graph = graph.subgraph(nx.node_connected_component(graph, PLANT)).copy()
    edges = sorted(graph.edges)
    for number in generator.permutation(len(edges)):
        first, second = edges[number]
        if not graph[first][second]["trunk_mm"] and generator.random() < 0.2 + 0.6 * _outwardness(first):
            graph.remove_edge(first, second)
            if not nx.has_path(graph, first, second):
                graph.add_edge(first, second, trunk_mm=0)
    return graph


def _outwardness(corner: Corner) -> float:
    """0 in the old centre, on the west bank, and about 1 at the edge of town."""
    return float(np.hypot((corner[0] + 1) / 12, corner[1] / 8))


def pipe_records(graph: "nx.Graph[Corner]", generator: np.random.Generator) -> list[dict[str, object]]:
    """The town grew outwards, so its materials follow the years."""
    records = []
    for number, (first, second) in enumerate(sorted(graph.edges), 1):
        trunk_mm, far = graph[first][second]["trunk_mm"], _outwardness(first)
        year = int(np.clip(1915 + 100 * far + generator.normal(0, 7), 1910, 2020))
        material = (
            "CI"
            if year < 1958
            else "AC"
            if year < 1978
            else "DI"
            if year < 1995
            else "PVC"
            if year < 2012
            else "PE"
        )
        if trunk_mm:
            material = "STEEL" if trunk_mm > 400 else "CI" if year < 1975 else "DI"
        ends = np.array([place(first), place(second)])
        bend = ends.mean(axis=0) + generator.normal(0, 1 + 7 * far, 2) * (not trunk_mm)
        is_dead_end = min(graph.degree[first], graph.degree[second]) == 1
        diameter = trunk_mm or (100 if is_dead_end or far > 0.8 else 200 if far < 0.3 else 150)
        records.append(
            {
                "id": f"P{number:03d}",
                "material": material,
                "diameter": diameter,
                "year_laid": year,
                "ground": "river bank" if abs(bend[0] - river_x(bend[1])) < 200 else "firm",
                "roughness": {"CI": 100, "STEEL": 120, "DI": 130}.get(material, 140),
                "capacity": round(1.5 * np.pi * diameter**2 / 4000, 1),  # L/s at 1.5 m/s.
                "geometry": shapely.LineString([ends[0], bend, ends[1]]),
            }
        )
    return records
