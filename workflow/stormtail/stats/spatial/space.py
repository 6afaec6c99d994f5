"""Where the locations lie: who is whose neighbour, and the thin plate spline's basis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.spatial.waters import land_divides, land_divides_mesh, mesh_modes, sea_steps, water_modes

POOL_RADIUS = 150.0  # km; off a grid, a pool is the 25 nearest locations within this
MAX_KNOTS = 400  # beyond this the spline's rank is capped, so that its cost grows only with the locations
_LINE_ASPECT = 0.03  # a set of locations narrower than this, for its length, is a line


@dataclass(frozen=True)
class SplineBasis:
    """Orthonormal functions of location, in which the roughness of Σ cᵢfᵢ is Σ roughnessᵢ cᵢ²."""

    functions: Array  # (location, function): the constant, the tilts, then ever rougher ones
    roughness: Array  # (function)
    dimensions: int  # tilts that cost nothing: 2 in a plane, 1 along a line, 0 at a point or among divided waters


@dataclass(frozen=True)
class Space:
    """The locations on a flat map, with the grid or the mesh that joins them."""

    positions: Array  # (location, 2), in km; NaN where unknown
    cells: Integers | None = None  # (location, 2): row and column, on a grid
    mesh: sparse.csr_array | None = None  # (location, location): the steps along its elements, in km

    @classmethod
    def unplaced(cls, count: int) -> "Space":
        """So many locations with no positions, which are each fitted alone."""
        return cls(np.full((count, 2), np.nan))

    @property
    def placed(self) -> bool:
        """Whether every position is known."""
        return not np.isnan(self.positions).any()

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """A (location, location) matrix that is above 0 where the two lie side by side, with no land between."""
        if self.cells is not None:
            return sea_steps(self.cells)
        if self.mesh is not None:
            return self.mesh
        near = self._nearest(9, np.inf)
        return near.maximum(near.T).tocsr()

    @cached_property
    def pools(self) -> sparse.csr_array:
        """A (location, location) matrix that is 1 where the second is in the first's 5×5 pool, which stops at land."""
        if self.cells is None and self.mesh is None:
            return self._nearest(25, POOL_RADIUS)
        step = self.neighbours + sparse.eye_array(len(self.positions))
        # Three steps on a mesh of triangles reach 37 nodes.
        reached = step @ step if self.mesh is None else (step @ step @ step) * self._nearest(25, POOL_RADIUS)
        return sparse.csr_array(reached > 0, dtype=float).sorted_indices()

    @cached_property
    def divided(self) -> bool:
        """Whether land lies between waters that a spline in the plane would join."""
        if self.mesh is not None:
            return land_divides_mesh(self.mesh, self.positions)
        return self.cells is not None and land_divides(self.cells)

    @cached_property
    def basis(self) -> SplineBasis:
        """The basis of a natural thin plate spline, or of a cubic one along a line. It follows the sea round land."""
        if self.cells is not None and self.divided:
            return SplineBasis(*water_modes(self.cells, self.positions, MAX_KNOTS), dimensions=0)
        if self.mesh is not None and self.divided:
            return SplineBasis(*mesh_modes(self.mesh, MAX_KNOTS), dimensions=0)
        points = _own_axes(self.positions)
        count, dimensions = points.shape
        flat, _ = np.linalg.qr(np.column_stack([np.ones(count), points]))
        knots = _spread_out(points, MAX_KNOTS)
        if len(knots) <= 1 + dimensions:
            return SplineBasis(flat, np.zeros(1 + dimensions), dimensions)

        constraints, _ = np.linalg.qr(np.column_stack([np.ones(len(knots)), knots]), mode="complete")
        allowed = constraints[:, 1 + dimensions :]  # the δ with Σδ = 0 and Σδr = 0
        energy, modes = np.linalg.eigh(allowed.T @ _radial(knots, knots) @ allowed)
        kept = energy > 1e-13 * energy[-1]
        bent = _radial(points, knots) @ (allowed @ modes[:, kept] / np.sqrt(energy[kept]))
        functions, size, _ = np.linalg.svd(bent - flat @ (flat.T @ bent), full_matrices=False)
        roughness = np.concatenate([np.zeros(1 + dimensions), size**-2])
        return SplineBasis(np.column_stack([flat, functions]), roughness, dimensions)

    def _nearest(self, most: int, radius: float) -> sparse.csr_array:
        """A (location, location) matrix that is 1 for each location itself and for those nearest to it."""
        count = len(self.positions)
        if count == 1 or not self.placed:
            return sparse.eye_array(count, format="csr")
        from scipy.spatial import KDTree  # slow to import, and a grid never needs it

        _, near = KDTree(self.positions).query(self.positions, most, distance_upper_bound=radius)
        own, rank = np.nonzero(near < count)
        links = sparse.csr_array((np.ones(len(own)), (own, near[own, rank])), shape=(count, count))
        return links.maximum(sparse.eye_array(count)).tocsr()


def representatives(locations: int, count: int) -> Integers:
    """The numbers of up to `count` of so many locations, evenly spaced through their list."""
    count = min(count, locations)
    return ((np.arange(count) + 0.5) * locations / count).astype(int)


def _own_axes(positions: Array) -> Array:
    """Positions along the principal axes in which they have any extent."""
    centred = positions - positions.mean(axis=0)
    _, extent, axes = np.linalg.svd(centred, full_matrices=False)
    return centred @ axes[extent > max(_LINE_ASPECT * extent[0], 1e-3)].T


def _spread_out(points: Array, most: int) -> Array:
    """Choose up to `most` distinct points, each as far as it can be from those chosen before it."""
    chosen = [0]
    gap = np.linalg.norm(points - points[0], axis=1)
    while len(chosen) < most and gap.max() > 1e-3:  # within a metre is the same place
        chosen.append(int(gap.round(6).argmax()))
        gap = np.minimum(gap, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return points[chosen]


def _radial(points: Array, knots: Array) -> Array:
    """The spline's kernel, scaled so that δᵀEδ is the integral of the squared second derivatives."""
    squared = sum((points[:, [axis]] - knots[:, axis]) ** 2 for axis in range(points.shape[1]))
    return xlogy(squared, squared) / (16 * np.pi) if points.shape[1] == 2 else np.power(squared, 1.5) / 12
