"""Polygons as arrays, with their normals and their neighbors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...shader_nodes.images.raster import Array

#: Loose ends this close, as a share of the surface's diagonal, are one point.
_WELD = 2e-5


@dataclass(frozen=True, eq=False)
class Surface:
    """`sizes` counts each face's corners, and the other arrays have a row for each corner.

    A corner also stands for the edge that leaves it. Its twin is the corner of the neighboring
    face that runs back along that edge, or -1. `smooth` says whether the edge is shaded smooth.
    """

    sizes: Array
    points: Array
    vertices: Array
    twins: Array
    smooth: Array

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def faces(self) -> Array:
        """The face of each corner."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def following(self) -> Array:
        return _following(self.sizes)

    @cached_property
    def edges(self) -> Array:
        return self.points[self.following] - self.points

    @cached_property
    def lengths(self) -> Array:
        return norm(self.edges)

    @cached_property
    def _area_vectors(self) -> Array:
        spokes = self.points - self.points[self.starts][self.faces]
        return self.face_sums(np.cross(spokes, self.edges)) / 2

    @cached_property
    def areas(self) -> Array:
        return norm(self._area_vectors)

    @cached_property
    def normals(self) -> Array:
        return unit(self._area_vectors)

    @cached_property
    def neighbors(self) -> Array:
        """The face across each edge. An open edge gives its own."""
        return np.where(self.twins < 0, self.faces, self.faces[self.twins])

    @cached_property
    def bends(self) -> Array:
        """The angle between the normals on the two sides of each edge."""
        chords = norm(self.normals[self.faces] - self.normals[self.neighbors])
        return 2 * np.arcsin(np.minimum(chords / 2, 1))

    def face_sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def regions(self, joined: Array) -> Array:
        """A number from 0 for each face, which is the same across every edge that is `joined`."""
        return components(len(self.sizes), self.faces[joined], self.neighbors[joined])

    def corners_of(self, faces: Array) -> Array:
        sizes = self.sizes[faces]
        shifts = self.starts[faces] - (np.cumsum(sizes) - sizes)
        return np.repeat(shifts, sizes) + np.arange(sizes.sum())

    def part(self, faces: Array, joined: Array | None = None) -> "Surface":
        """These faces, in rising order, cut apart along any edges that are not `joined`."""
        corners = self.corners_of(faces)
        twins = self.twins[corners]
        places = np.searchsorted(corners, twins).clip(0, len(corners) - 1)
        kept = (corners[places] == twins) & (True if joined is None else joined[corners])
        rows = self.points[corners], self.vertices[corners], np.where(kept, places, -1)
        return Surface(self.sizes[faces], *rows, self.smooth[corners])


def surface_of(positions: Array, vertices: Array, sizes: Array, smooth: Array) -> Surface:
    """Faces that only touch, as after an Array modifier or an import, become neighbors too."""
    following = _following(sizes)
    twins = _twins(vertices, vertices[following])
    loose = np.flatnonzero(twins < 0)
    if len(loose):
        vertices = _welded(positions, np.unique(vertices[loose]))[vertices]
        found = _twins(vertices[loose], vertices[following[loose]])
        twins[loose] = np.where(found < 0, -1, loose[found])
    return Surface(sizes, positions[vertices], vertices, twins, smooth & smooth[twins])


def _following(sizes: Array) -> Array:
    following, ends = np.arange(1, sizes.sum() + 1), np.cumsum(sizes)
    following[ends - 1] = ends - sizes
    return following


def _twins(tails: Array, heads: Array) -> Array:
    """Only where just two faces share an edge, and agree on which side is their front."""
    count = int(max(tails.max(), heads.max())) + 1
    keys, reverse = tails * count + heads, heads * count + tails
    order = np.argsort(keys)
    first, last = (np.searchsorted(keys[order], reverse, side) for side in ("left", "right"))
    twins = np.where((last - first == 1) & (tails != heads), order[first % len(order)], -1)
    return np.where(twins[twins] == np.arange(len(twins)), twins, -1)


def _welded(positions: Array, loose: Array) -> Array:
    """For each vertex, the one that stands for it."""
    cell = _WELD * float(norm(np.ptp(positions, axis=0))) or 1
    firsts = []
    # Two close points may straddle a grid's line along each axis, but not in all of four grids.
    for shift in np.arange(4) / 4:
        cells = np.floor(positions[loose] / cell + shift).astype(np.int64)
        order = np.lexsort(cells.T)
        is_new = np.append(True, np.diff(cells[order], axis=0).any(1))
        firsts.append(order[is_new][np.cumsum(is_new) - 1][np.argsort(order)])
    labels = components(len(loose), np.tile(np.arange(len(loose)), 4), np.concatenate(firsts))
    stand_ins = np.arange(len(positions))
    stand_ins[loose] = loose[np.unique(labels, return_index=True)[1]][labels]
    return stand_ins


def components(count: int, tails: Array, heads: Array) -> Array:
    """Numbers the connected parts of a graph, by hooking roots together and flattening."""
    roots = np.arange(count)
    while (apart := roots[tails] != roots[heads]).any():
        tails, heads = tails[apart], heads[apart]
        ends = roots[tails], roots[heads]
        roots[np.maximum(*ends)] = np.minimum(*ends)
        while (roots != roots[roots]).any():
            roots = roots[roots]
    return np.unique(roots, return_inverse=True)[1]


def members(labels: Array) -> list[Array]:
    """The indices that bear each label, in rising order."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def norm(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(norm(vectors), 1e-30)[..., None]


def dot(left: Array, right: Array) -> Array:
    return np.einsum("...i,...i", left, right)


def mean(values: Array, weights: Array) -> Array:
    """Along the first axis. It is 0 where nothing has any weight."""
    return weights @ values / max(weights.sum(), 1e-30)
