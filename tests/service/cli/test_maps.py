"""What a map needs travels through the store, to a member who has none of the files."""

import geopandas
import shapely

from support.maps import layer, streets

SWEEP = """network = "roads.gpkg"
demand = "od.csv"
places = "zones.geojson"
keep = ["name"]
snap = 1
beta = [0.5, 1.5]
name = "city"
"""


def test_from_layers_to_a_geopackage(lab):
    folder, bent = lab.folder / "data", [(0, 0), (0, 300), (400, 300)]
    folder.mkdir()
    roads = streets(bent, [(400, 300), (900, 0)], crs=3857, id=["a", "b"], name=["Žitná", "=1"])
    roads.to_file(folder / "roads.gpkg")
    layer(shapely.points([(0, -9), (909, 0)]), zone=[1, 2]).to_file(folder / "zones.geojson")
    (folder / "od.csv").write_text("origin,destination,trips\n1,2,5\n")
    (folder / "sweep.toml").write_text(SWEEP)
    assert "largest 9 m" in lab.run("submit", "data/sweep.toml").stderr
    for path in folder.iterdir():
        path.unlink()

    lab.worker()
    lab.client.sweep("city").wait(120)
    done = lab.run("results", "export", "city", "--format", "gpkg", "--out", "out")
    assert "Warning" not in done.stderr
    found = geopandas.read_file(lab.folder / "out/job-2.gpkg", layer="edges")
    assert (found.crs, list(found.edge_id), list(found.name)) == (3857, ["a", "b"], ["Žitná", "=1"])
    assert found.geom_equals_exact(roads, 0).all()


def test_a_map_with_no_crs_is_warned_of_once(sqlite_lab):
    sqlite_lab.worker()
    sqlite_lab.run("generate", "triangle")
    sqlite_lab.client.submit(sqlite_lab.folder / "triangle", beta=[1, 1.5], name="t").wait(120)
    done = sqlite_lab.run("results", "export", "t", "--format", "geojson", "--out", "out")
    assert done.stderr.count("Warning: out/job-1.geojson: the CRS is not known") == 1
    assert done.stderr.count("Warning") == 1
