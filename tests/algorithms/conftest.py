import pytest

import quakelines as ql


@pytest.fixture(autouse=True)
def _warnings_go_to_the_record():
    """Tests read a result's warnings from its history, not from Python's warning system."""
    with ql.listening(warn=lambda _: None):
        yield


@pytest.fixture(scope="session")
def town():
    return ql.sample_data()


@pytest.fixture(scope="session")
def town_hazard(town):
    return ql.Hazard(town.pgv, liquefaction=town.liquefaction, pgd=town.pgd)


@pytest.fixture(scope="session")
def damaged_town(town, town_hazard):
    """Its links after Pipe damage, and its nodes after Facility damage."""
    network = ql.build_network(town.pipes, town.sources, town.demands)
    links = ql.pipe_damage(network.links, town_hazard, ql.PipeModel("Hazus")).pipes
    return links, ql.facility_damage(network.nodes, ql.Hazard(town.pga)).facilities
