"""Stores polygons as arrays, with their normals and their neighbors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...shader_nodes.images.raster import Array

_WELD_DISTANCE = 2e-5  # between open edges, in diagonals of the bounding box; chosen by eye


@dataclass(frozen=True, eq=False)
class Surface:
    """A Surface is a half-edge mesh, in which each face corner stands for the edge that leaves it.

    `sizes` counts each face's corners, and the other arrays have a row for each corner. `opposites`
    gives the neighboring face's half-edge, or -1. `smooth` says whether the edge is shaded smooth.
    """

    sizes: Array
    points: Array
    vertices: Array
    opposites: Array
    smooth: Array

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def faces(self) -> Array:
        """Return the face of each corner."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def following(self) -> Array:
        return next_corners(self.sizes)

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
        return normalized(self._area_vectors)

    @cached_property
    def neighbors(self) -> Array:
        """Return the face across each edge, or the edge's own face if it is open."""
        return np.where(self.opposites < 0, self.faces, self.faces[self.opposites])

    @cached_property
    def bends(self) -> Array:
        """Return the angle between the normals on the two sides of each edge."""
        chords = norm(self.normals[self.faces] - self.normals[self.neighbors])
        return 2 * np.arcsin(np.minimum(chords / 2, 1))

    def face_sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def regions(self, joined: Array) -> Array:
        """Label the groups of faces that are connected across `joined` edges."""
        return components(len(self.sizes), self.faces[joined], self.neighbors[joined])

    def corners_of(self, faces: Array) -> Array:
        sizes = self.sizes[faces]
        shifts = self.starts[faces] - (np.cumsum(sizes) - sizes)
        return np.repeat(shifts, sizes) + np.arange(sizes.sum())

    def part(self, faces: Array, joined: Array | None = None) -> "Surface":
        """Return these faces, given in rising order, cut along any edge that is not `joined`."""
        corners = self.corners_of(faces)
        opposites = self.opposites[corners]
        indices = np.searchsorted(corners, opposites).clip(0, len(corners) - 1)
        kept = (corners[indices] == opposites) & (True if joined is None else joined[corners])
        rows = self.points[corners], self.vertices[corners], np.where(kept, indices, -1)
        return Surface(self.sizes[faces], *rows, self.smooth[corners])


def surface_of(positions: Array, vertices: Array, sizes: Array, smooth: Array) -> Surface:
    """Build a surface, welding faces that only touch, as after an Array modifier or an import."""
    following = next_corners(sizes)
    opposites = _opposites(vertices, vertices[following])
    loose = np.flatnonzero(opposites < 0)
    if len(loose):
        vertices = _welded(positions, np.unique(vertices[loose]))[vertices]
        found = _opposites(vertices[loose], vertices[following[loose]])
        opposites[loose] = np.where(found < 0, -1, loose[found])
    return Surface(sizes, positions[vertices], vertices, opposites, smooth & smooth[opposites])


def next_corners(sizes: Array) -> Array:
    following, ends = np.arange(1, sizes.sum() + 1), np.cumsum(sizes)
    following[ends - 1] = ends - sizes
    return following


def _opposites(tails: Array, heads: Array) -> Array:
    """Pair the half-edges where exactly two faces of the same winding share an edge."""
    count = int(max(tails.max(), heads.max())) + 1
    keys, reverse = tails * count + heads, heads * count + tails
    order = np.argsort(keys)
    first, last = (np.searchsorted(keys[order], reverse, side) for side in ("left", "right"))
    opposites = np.where((last - first == 1) & (tails != heads), order[first % len(order)], -1)
    return np.where(opposites[opposites] == np.arange(len(opposites)), opposites, -1)


def _welded(positions: Array, loose: Array) -> Array:
    """Return the vertex that each vertex is merged into."""
    cell = _WELD_DISTANCE * float(norm(np.ptp(positions, axis=0))) or 1
    firsts = []
    # Two close points may straddle a grid's line along each axis, but not in all of four grids.
    for shift in np.arange(4) / 4:
        cells = label_rows(np.floor(positions[loose] / cell + shift).astype(np.int64))
        firsts.append(np.unique(cells, return_index=True)[1][cells])
    labels = components(len(loose), np.tile(np.arange(len(loose)), 4), np.concatenate(firsts))
    representatives = np.arange(len(positions))
    representatives[loose] = loose[np.unique(labels, return_index=True)[1]][labels]
    return representatives


def components(count: int, tails: Array, heads: Array) -> Array:
    """Label the connected components of a graph, by hooking roots and pointer jumping."""
    roots = np.arange(count)
    while (apart := roots[tails] != roots[heads]).any():
        tails, heads = tails[apart], heads[apart]
        ends = roots[tails], roots[heads]
        roots[np.maximum(*ends)] = np.minimum(*ends)
        while (roots != roots[roots]).any():
            roots = roots[roots]
    return np.unique(roots, return_inverse=True)[1]


def label_rows(rows: Array) -> Array:
    """Label equal rows alike, from 0 up. This is faster than `np.unique` along an axis."""
    order = np.lexsort(rows.T)
    labels = np.empty(len(rows), int)
    labels[order] = np.cumsum(np.append(False, np.diff(rows[order], axis=0).any(1)))
    return labels


def members(labels: Array) -> list[Array]:
    """Return the indices that have each label, in rising order."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def norm(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def normalized(vectors: Array) -> Array:
    return vectors / np.maximum(norm(vectors), 1e-30)[..., None]


def dot(left: Array, right: Array) -> Array:
    return np.einsum("...i,...i", left, right)


def mean(values: Array, weights: Array) -> Array:
    """Return the weighted mean along the first axis, or 0 if all weights are 0."""
    return weights @ values / max(weights.sum(), 1e-30)
