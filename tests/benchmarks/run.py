"""Each benchmark beside its peer, as the table in docs/validation.md. Names on the command line pick some."""

import shutil
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
from event_sets import event_sets

import cases
import peers
import quakelines as ql
from hydraulics import course, course_memory, hydraulics, two_days
from measuring import Row, engine, faster, flat, in_qgis, no_slower, process, timed
from plans import Case
from quakelines.algorithms.damage.exposure import expose
from support import CRS, grid_edges, lines, moved_ky4, network, public, raster
from wntr_peer import random_leaks

BUILD, DAMAGE = "network.build:build_network", "damage.pipes:pipe_damage"
CONNECT = "reliability.connectivity:connectivity"


def agree(ours, theirs):
    """A race counts only if both get the same answer."""
    assert abs(ours - theirs.mean()) < 5 * theirs.std() / np.sqrt(len(theirs)) + 1e-4 * ours, (
        ours,
        theirs.mean(),
    )


def sampling(folder):
    links, nodes = cases.net6()
    links, samples = links.assign(p_fail=0.03), 500_000
    ours, result = timed(lambda: ql.connectivity(links, nodes, "Monte Carlo", samples))
    for name, peer, target in (
        ("networkx", peers.networkx_connectivity, 400),
        ("scipy", peers.scipy_connectivity, 80),
    ):
        theirs, values = peer(links, nodes, 2000)
        agree(result.demand_served, values)
        yield faster(f"A connectivity sample of Net6, against a {name} loop", ours / samples, theirs, target)


def exact(folder):
    theirs, answer = peers.graphillion_grid(10, 0.1)
    ours, result = timed(lambda: ql.connectivity(*network(grid_edges(10), 0.1, [0]), "Exact"))
    assert abs(result.nodes["p_connect"].iloc[-1] - answer) < 1e-9
    yield faster("Exact 10 × 10 grid, every node, against Graphillion's one pair", ours, theirs, 10)
    built, _ = moved_ky4("northridge")
    ours, _ = timed(lambda: ql.connectivity(built.links.assign(p_fail=0.05), built.nodes, "Exact"))
    yield faster("Exact ky4, every node, against Graphillion on that grid", ours, theirs, 1)
    bwsn = ql.import_epanet(public("epanet/BWSN_Network_2.inp"))
    for what, (links, nodes) in {
        "Exact Net6": cases.net6(),
        "BWSN_Network_2 within proven bounds 0.0001 apart": (bwsn.links, bwsn.nodes),
    }.items():
        links = links.assign(p_fail=0.03)
        ours, result = timed(partial(ql.connectivity, links, nodes, "Exact"), 2)
        assert result.bounds_apart < 1e-4
        agree(result.demand_served, peers.scipy_connectivity(links, nodes, 2000)[1])
        yield faster(f"{what}, every node, against Graphillion on that grid", ours, theirs, 1)


def flow(folder):
    built, _ = moved_ky4("northridge")
    # L/s at 0.3 m/s, at which some links are full.
    links, samples = (
        built.links.assign(p_fail=0.03, capacity=np.pi / 4 * built.links["diameter"] ** 2 * 3e-4),
        20_000,
    )
    ours, result = timed(
        lambda: ql.flow_reliability(links, built.nodes, ql.FlowOptions("capacity"), "Monte Carlo", samples)
    )
    theirs, values = peers.networkx_flow(links, built.nodes, 60)
    agree(result.expected_flow, values)
    yield faster("A flow sample of ky4, against a networkx max-flow loop", ours / samples, theirs, 100)


def plan(folder):
    links, nodes = cases.net6()
    hazard, budget = (
        ql.Hazard(raster(folder / "pgv.tif", 60), "PGV cm/s"),
        0.05 * links["length_m"].sum() / 1000,
    )
    ours, _ = timed(lambda: ql.plan_retrofit(links, nodes, hazard, budget, ql.PipeModel("Hazus"), "DI", 1), 1)
    theirs, _ = peers.networkx_connectivity(links.assign(p_fail=0.03), nodes, 2000)
    yield no_slower("A retrofit plan for Net6, against 20,000 networkx samples", ours, 20_000 * theirs, 1)


def plan_by_water(folder):
    """The whole tool, with its rivals, its budgets and the other two models."""
    case = Case("Loma Prieta, Hazus, to DI")
    given = case.links, case.nodes
    instant, _ = timed(lambda: ql.serviceability(*given, case.hydraulics, samples=1600), 1)
    ours, _ = timed(lambda: case.plan(measure="Hydraulic serviceability"), 1)
    yield no_slower(
        "A plan for ky4 by serviceability, against 15,000 of its samples", ours, instant / 1600 * 15_000, 1
    )
    courses, _ = timed(lambda: ql.restoration(*given, hydraulics=case.hydraulics, samples=40), 1)
    ours, _ = timed(lambda: case.plan(measure="Days without water"), 1)
    yield no_slower("A plan for ky4 by days, against 300 of its courses", ours, courses / 40 * 300, 1)


def whole_assess(folder):
    """From the file to the report, with ten crews and every default number of samples."""
    path = public("epanet/Net6.inp")
    given = {"hazard": ql.Hazard(shaking_value=40, shaking_units="PGV cm/s"), "crs": CRS, "budget": 1e7}
    given |= {"hydraulics": ql.Hydraulics(path), "crews": ql.Crews(crews=10)}
    ours, _ = timed(lambda: ql.assess(**given).html, 1)
    links = ql.import_epanet(path).links
    theirs = np.mean([peers.wntr_sample(path, random_leaks(links, 0.02, seed)) for seed in range(3)])
    what = "A whole Assess of Net6, with a plan by days and the report, against 100 instants in WNTR"
    yield no_slower(what, ours, 100 * theirs, 1)


def state(folder):
    """A bent fault of 200 stretches, across 3,163 cells of 250 m each way."""
    along = np.linspace(-2e5, 2e5, 201)
    fault = lines(list(zip(along, 0.5 * along + 8000 * np.sin(along / 2e4), strict=True)))
    area = lines([(-395_000, -395_000), (395_000, 395_000)])
    for name, attenuation in {
        "an upright fault, by BSSA14": ql.Attenuation("BSSA14"),
        "a dipping fault, by Si and Midorikawa": ql.Attenuation(dip=45, fault_width=20),
    }.items():
        ours, made = timed(partial(ql.scenario_shaking, 7.5, None, fault, area, 250, attenuation), 2)
        assert made.pgv.cells.size >= 1e7
        rasters = made.pgv, made.pga, made.mmi, made.strain
        writing = sum(timed(partial(one.write, folder / "a.tif"), 2)[0] for one in rasters)
        what = f"Making and writing ten million cells for {name}, against the writing alone"
        yield no_slower(what, ours + writing, writing, 5)


def damage(folder):
    rasters, pipes = cases.city(100_000, folder), folder / "pipes.gpkg"
    ours, theirs = [], []
    for turn in range(3):
        ours.append(
            engine(folder, DAMAGE, {"pipes": "damage"}, pipes=pipes, shaking_units="PGV cm/s", **rasters)[0]
        )
        theirs.append(
            process(
                Path(__file__).with_name("plain_script.py"), pipes, folder / f"{turn}.gpkg", *rasters.values()
            )[0]
        )
    yield no_slower(
        "Damage of 100,000 pipes, whole process, against sampling mid-points", min(ours), min(theirs), 3
    )
    frame = gpd.read_file(pipes)
    ours, _ = timed(lambda: expose(frame, ql.Hazard(shaking_units="PGV cm/s", **rasters)))
    theirs = peers.snail_cut(frame.sample(1000, random_state=1), rasters.values())
    yield faster("The cut of a pipe at three rasters, against nismod-snail", ours / len(frame), theirs, 300)


def whole_tool(folder):
    cases.city(100_000, folder)
    built, samples = ql.build_network(folder / "pipes.gpkg", folder / "sources.gpkg"), 100_000
    links = built.links.assign(p_fail=0.03)
    layers = {"LINKS": folder / "links.gpkg", "NODES": folder / "nodes.gpkg"}
    for frame, path in zip((links, built.nodes), layers.values(), strict=True):
        ql.write_layer(frame, path)
    outputs = {name: folder / f"{name}.gpkg" for name in ("OUTPUT_NODES", "OUTPUT_LINKS")}
    ours, results = in_qgis("connectivity", 1, **layers, SAMPLES=samples, **outputs)
    theirs, values = peers.scipy_connectivity(links, built.nodes, 500)
    agree(results["DEMAND_SERVED"], values)
    yield faster(
        "The connectivity tool in QGIS on 100,000 links, a sample, against scipy", ours / samples, theirs, 30
    )


def scaling(folder):
    runs = []
    for count in (100_000, 1_000_000):
        here = folder / str(count)
        rasters = cases.city(count, here)
        files = {name: here / f"{name}.gpkg" for name in ("pipes", "sources", "links", "nodes", "damage")}
        runs.append(
            {
                "Building": engine(
                    here,
                    BUILD,
                    {"links": "links", "nodes": "nodes"},
                    pipes=files["pipes"],
                    sources=files["sources"],
                ),
                "Damage": engine(
                    here,
                    DAMAGE,
                    {"pipes": "damage"},
                    pipes=files["links"],
                    shaking_units="PGV cm/s",
                    **rasters,
                ),
                "Connectivity": engine(
                    here,
                    CONNECT,
                    {"nodes": "result", "links": "served"},
                    links=files["damage"],
                    nodes=files["nodes"],
                ),
            }
        )
        shutil.rmtree(here)
    for step, (time, _) in runs[0].items():
        yield no_slower(f"{step} of 1,000,000 pipes, against 100,000", runs[1][step][0], time, 12)
    peak = max(peak for _, peak in runs[1].values()) / 1e9
    yield Row("Peak memory of those three, against 4 GB", f"{peak:.2f} GB", "4 GB", peak / 4, 1, at_most=True)


def memory(folder):
    cases.city(2000, folder)
    built = ql.build_network(folder / "pipes.gpkg", folder / "sources.gpkg")
    layers = {"links": folder / "links.gpkg", "nodes": folder / "nodes.gpkg"}
    for frame, path in zip((built.links.assign(p_fail=0.03), built.nodes), layers.values(), strict=True):
        ql.write_layer(frame, path)
    peaks = [
        engine(folder, CONNECT, {}, **layers, method="Monte Carlo", samples=count)[1]
        for count in (10**5, 10**7)
    ]
    yield flat("Memory for 10,000,000 samples, against 100,000", *peaks)
    peaks = []
    for side in (2500, 25_000):
        place = rasterio.Affine(10, 0, cases.WEST - 1000, 0, -10, cases.SOUTH + 10_000)
        with rasterio.open(
            folder / "wide.tif",
            "w",
            "GTiff",
            side,
            side,
            1,
            cases.UTM,
            place,
            "uint8",
            tiled=True,
            compress="deflate",
        ) as file:
            for row in range(0, side, 2500):
                file.write(np.full((2500, side), 40, np.uint8), 1, window=((row, row + 2500), (0, side)))
        peaks.append(
            engine(
                folder,
                DAMAGE,
                {},
                pipes=layers["links"],
                shaking=folder / "wide.tif",
                shaking_units="PGV cm/s",
            )[1]
        )
    yield flat("Memory for a raster 100 times as large, under the same pipes", *peaks)


def start_up(folder):
    _, town = in_qgis("sample_data", 1, OUTPUT=folder)
    theirs = min(process("-c", "import geopandas")[0] for _ in range(5))
    files = {name: folder / f"{name}.gpkg" for name in ("LINKS", "NODES", "OUTPUT", "OUTPUT_NODES")}
    for tool, parameters in {
        "build_network": {name: town[name] for name in ("PIPES", "SOURCES", "DEMANDS")},
        "pipe_damage": {"PIPES": files["LINKS"], "SHAKING": town["PGV"]},
        "connectivity": {"LINKS": files["OUTPUT"]},
    }.items():
        ours, _ = in_qgis(tool, 5, **(files | parameters))
        yield no_slower(f"`{tool}` on the sample town in QGIS, against importing geopandas", ours, theirs, 3)


BENCHMARKS = [sampling, exact, flow, hydraulics, two_days, course, course_memory]
BENCHMARKS += [
    state,
    whole_assess,
    plan,
    plan_by_water,
    damage,
    whole_tool,
    scaling,
    memory,
    event_sets,
    start_up,
]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Benchmark | Quakelines | Peer | Ratio | Target |\n|---|---|---|---|---|")
    for benchmark in [one for one in BENCHMARKS if one.__name__ in sys.argv or len(sys.argv) == 1]:
        with tempfile.TemporaryDirectory() as scratch:
            for row in benchmark(Path(scratch)):
                print(row, flush=True)
