"""Small GIS inputs, laid out in metres east and north of one point."""

import sys

import geopandas
import numpy as np
import shapely

LOCAL = "+proj=aeqd +lat_0=50 +lon_0=14 +R=6371008.8 +units=m"


def layer(shapes, crs="EPSG:4326", **columns):
    """With no ``crs``, the metres stay as they are."""
    frame = geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=crs and LOCAL)
    return frame.to_crs(4326).to_crs(crs) if crs else frame


def streets(*runs, crs="EPSG:4326", **columns):
    return layer(map(shapely.LineString, runs), crs, **columns)


def degrees(*points):
    return layer(shapely.points(np.array(points, float))).get_coordinates().to_numpy()


def metres(problem):
    """Each node's place, to the nearest metre."""
    points = geopandas.GeoSeries(shapely.points(problem.coordinates), crs="EPSG:4326")
    return list(map(tuple, points.to_crs(LOCAL).get_coordinates().round().astype(int).to_numpy()))


def forcing_by_place(problem):
    places, forcing = metres(problem), problem.forcing
    return {
        (str(problem.commodity_labels[i]), places[node]): round(forcing[node, i], 9)
        for node, i in zip(*forcing.nonzero(), strict=True)
    }


def uninstall(monkeypatch, *modules):
    for module in modules or ("pyogrio", "pyproj", "shapely"):
        monkeypatch.setitem(sys.modules, module, None)
