"""On an unstructured mesh, the elements say where land divides the waters."""

import numpy as np
import pytest
import xarray as xr
from scipy.spatial import Delaunay
from scipy.stats import genpareto

import stormtail
from helpers.input_files import HEIGHTS, TIMES, notes, read, warnings, write
from helpers.sea_grid import sea_grid
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.datasets.storm_arrays import space_of
from stormtail.sea_states.opening import open_sea_states
from stormtail.sea_states.reading import InputSettings, write_sea_states
from stormtail.stats.spatial import waters
from stormtail.stats.spatial.tiling import overlap
from stormtail.stats.spatial.waters import mesh_modes, mesh_steps


def triangles(rows=6, columns=10, wall=None):
    """Nodes about a unit apart, and their elements. A thin wall of this length runs north between the two halves."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    points = np.column_stack([column + row % 2 / 2, row * 3**0.5 / 2])
    points += np.random.default_rng(0).uniform(-0.1, 0.1, points.shape)
    elements = Delaunay(points).simplices
    is_sliver = np.linalg.norm(points[elements] - points[np.roll(elements, 1, axis=1)], axis=2).max(axis=1) > 1.5
    is_west = column < columns // 2
    is_land = (np.ptp(is_west[elements] * 1, axis=1) > 0) & (row[elements].min(axis=1) < (wall or 0))
    return points, elements[~is_sliver & ~is_land], is_west


POINTS, ELEMENTS, IS_WEST = triangles(wall=6)
TABLES = {
    "WAVEWATCH III": {"tri": (("element", "noel"), ELEMENTS + 1)},
    "FVCOM": {"nv": (("three", "nele"), ELEMENTS.T + 1.0)},
    "UGRID": {"faces": (("face", "corner"), ELEMENTS, {"cf_role": "face_node_connectivity"})},
    "repeated in time": {"tri": (("time", "element", "noel"), np.tile(ELEMENTS + 1, (len(TIMES), 1, 1)))},
    "0 for no fourth corner": {"ele": (("nele", "four"), np.pad(ELEMENTS + 1, ((0, 0), (0, 1))))},
    "UGRID with room for squares": {
        "mesh": ((), 0, {"face_node_connectivity": "faces"}),
        "faces": (
            ("face", "corner"),
            np.pad(ELEMENTS + 1, ((0, 0), (0, 1)), constant_values=9999),
            {"start_index": 1, "_FillValue": 9999},
        ),
    },
}


def hindcast(table, points=POINTS, dim="node"):
    hs = HEIGHTS[:, None] + np.arange(len(points)) / 100
    positions = {"longitude": (dim, points[:, 0] / 10), "latitude": (dim, points[:, 1] / 10)}
    return xr.Dataset({"hs": (("time", dim), hs), **positions, **table}, {"time": TIMES})


def sides(elements):
    return {(a, b) for element in elements.tolist() for a in element for b in element if a != b}


def links(dataset):
    return set(zip(*space_of(dataset).neighbours.nonzero(), strict=True))


@pytest.mark.parametrize("model", TABLES)
def test_the_neighbours_are_those_along_the_elements(tmp_path, model):
    record = read(write(tmp_path / "mesh.nc", hindcast(TABLES[model])))
    assert links(record) == sides(ELEMENTS)
    assert "elements show where land" in notes(record)


@pytest.mark.parametrize("kept", [slice(None), slice(-12, None)])
def test_values_on_the_elements_are_neighbours_where_those_touch(tmp_path, kept):
    on_faces = hindcast(TABLES["UGRID"], POINTS[ELEMENTS].mean(axis=1), "face").isel(face=kept)
    corners = list(enumerate(map(set, ELEMENTS[kept].tolist())))
    expected = {(i, j) for i, own in corners for j, other in corners if i != j and own & other}
    assert links(read(write(tmp_path / "mesh.nc", on_faces))) == expected


def test_dry_nodes_and_those_outside_the_region_are_land(tmp_path):
    mesh = hindcast(TABLES["FVCOM"])
    mesh["hs"][:, 12] = np.nan
    kept = [node for node in range(40) if node != 12]
    record = read(write(tmp_path / "mesh.nc", mesh), region={"lat": [-1, 0.3]})
    assert {(kept[a], kept[b]) for a, b in links(record)} == {
        pair for pair in sides(ELEMENTS) if set(pair) <= set(kept)
    }


def test_the_mesh_survives_a_second_reading_and_a_file_of_storms(tmp_path):
    path = write(tmp_path / "mesh.nc", hindcast(TABLES["WAVEWATCH III"]))
    for _ in range(2):
        write_sea_states(InputSettings.of(files=path), tmp_path / "store", {}, "code")
    storms = find_storms(open_sea_states(tmp_path / "store"), StormSettings.of(level=3, separation=5))
    assert links(read(write(tmp_path / "storms.nc", storms))) == sides(ELEMENTS)


@pytest.mark.parametrize(
    ("nodes", "cause"),
    [
        (slice(40), "file lacks"),
        (np.delete(np.arange(60), 25), "file lacks"),
        (np.random.default_rng(0).permutation(60), "side by side"),
    ],
)
@pytest.mark.parametrize("model", ["WAVEWATCH III", "UGRID"])
def test_a_table_that_was_not_renumbered_with_its_nodes_is_set_aside_with_a_warning(tmp_path, model, nodes, cause):
    record = read(write(tmp_path / "mesh.nc", hindcast(TABLES[model]).isel(node=nodes)))
    assert cause in warnings(record)
    assert space_of(record).mesh is None


def test_a_series_with_the_name_of_a_table_is_not_one(tmp_path):
    record = read(write(tmp_path / "stations.nc", hindcast({"ele": (("time", "node"), np.ones((60, 3)))}, POINTS[:3])))
    assert "elements" not in notes(record) + warnings(record)


@pytest.mark.parametrize(("wall", "divided"), [(0, False), (1, False), (9, True), (12, True)])
def test_only_land_that_forces_a_long_way_round_divides(tmp_path, wall, divided):
    points, elements, _ = triangles(rows=12, wall=wall)
    record = read(write(tmp_path / "mesh.nc", hindcast({"tri": (("element", "noel"), elements + 1)}, points)))
    assert space_of(record).divided == divided


def test_neither_a_pool_nor_a_tile_reaches_over_land(tmp_path):
    space = space_of(read(write(tmp_path / "mesh.nc", hindcast(TABLES["UGRID"]))))
    own, other = space.pools.nonzero()
    assert (IS_WEST[own] == IS_WEST[other]).all()
    assert np.diff(space.pools.indptr).min() >= 10
    assert overlap(IS_WEST * 1, space.neighbours)[1].locations.tolist() == np.flatnonzero(IS_WEST).tolist()


@pytest.mark.parametrize("dense", [2500, 10])
@pytest.mark.parametrize("grading", [0, 1.5], ids=["even", "graded"])
def test_the_roughness_of_a_known_function_is_its_integral(monkeypatch, dense, grading):
    """Elements that grow outwards from a point, as they do from a coast, and a bump that is far from every edge."""
    monkeypatch.setattr(waters, "_DENSE", dense)
    points, elements, _ = triangles(rows=47, columns=40)
    z = (points - points.mean(axis=0)) @ [1, 1j]
    z = 40 / grading * np.expm1(grading * z / 40) if grading else z  # keeps the angles
    pairs = np.array(sorted(sides(elements)))
    neighbours = np.full((len(z), 6), -1)
    neighbours[np.arange(6) < np.bincount(pairs[:, 0])[:, None]] = pairs[:, 1]
    functions, roughness = mesh_modes(mesh_steps(np.arange(len(z)), neighbours, np.column_stack([z.real, z.imag])), 400)
    assert functions.T @ functions == pytest.approx(np.eye(401), abs=1e-8)
    # For exp(−r²/2s²) the integral is 2π/s². Nodes that lie unevenly add a little.
    assert roughness @ (functions.T @ np.exp(-(np.abs(z) ** 2) / 32)) ** 2 == pytest.approx(2 * np.pi / 16, rel=0.2)


@pytest.mark.parametrize("model", ["ntps", "pooled"])
def test_the_sea_beyond_a_spit_does_not_change_the_fit(tmp_path, model):
    def western_shapes(eastern_shape):
        hs = 3 + genpareto.ppf(np.random.default_rng(0).random((600, 60)), np.where(IS_WEST, -0.2, eastern_shape))
        peaks = hindcast(TABLES["WAVEWATCH III"]).drop_dims("time").assign(hs=(("storm", "node"), hs))
        storms = read(write(tmp_path / "peaks.nc", peaks), years=30)
        fit = {"model": model, "shape_roughness": 1e6, "scale_roughness": 1e6}
        return stormtail.fit(storms, threshold="50%", fit=fit)["shape"].values[IS_WEST]

    assert western_shapes(0.05) == pytest.approx(western_shapes(-0.2), abs=0.001)
    assert western_shapes(0.05).mean() == pytest.approx(-0.2, abs=3 * 0.8 / np.sqrt(30 * 300))


def test_the_workflow_takes_a_mesh_in_tiles_to_its_report(tmp_path, workflow):
    seas = sea_grid(rows=6, columns=10)
    fields = {name: (("time", "node"), seas[name].values.reshape(-1, 60)) for name in ("swh", "mwd")}
    mesh = hindcast(TABLES["WAVEWATCH III"]).drop_dims("time").assign(fields).assign_coords(time=seas["time"])
    write(tmp_path / "mesh.nc", mesh)
    quick = {"bootstrap": {"resamples": 0}, "criteria": {"return_periods": [100]}, "threshold": "75%"}
    workflow(tmp_path, {"input": {"files": "mesh.nc"}, "tiles": {"size": 40}, **quick})
    results = tmp_path / "results" / "analysis"
    assert links(xr.load_dataset(results / "storms.nc")) == sides(ELEMENTS)
    assert xr.load_dataset(results / "criteria.nc")["return_value"].sel(sector="omni").notnull().all()
