"""How the nodes of an unstructured mesh are joined by water."""

import numpy as np
from scipy import sparse

from stormtail.stats.arrays import Array, Integers
from stormtail.stats.waters import is_roundabout, lowest_modes, modes_of_each_water


def mesh_steps(numbers: Integers, neighbours: Integers, positions: Array) -> sparse.csr_array:
    """(location, location): the length of each step, in km. `neighbours` gives `numbers`, and may name absent ones."""
    order = np.argsort(numbers)
    found = order[np.searchsorted(numbers[order], neighbours).clip(max=len(order) - 1)]
    start, rank = np.nonzero(numbers[found] == neighbours)
    to = found[start, rank]
    lengths = np.maximum(np.linalg.norm(positions[to] - positions[start], axis=1), 1e-3)
    return sparse.csr_array((lengths, (start, to)), shape=(len(order), len(order)))


def land_divides_mesh(steps: sparse.csr_array, positions: Array) -> bool:
    """As on a grid, with each node's longest step for a cell."""
    counts = np.diff(steps.indptr)
    coast = np.flatnonzero(counts <= max(np.median(counts) - 2, counts.min()))
    return is_roundabout(steps, positions, coast, steps.max(axis=1).toarray().ravel())


def mesh_modes(steps: sparse.csr_array, most: int) -> tuple[Array, Array]:
    """As `water_modes`. Roughness is measured by distance, however fine the mesh is in places."""
    from scipy.sparse.csgraph import laplacian

    # Among neighbours that lie all round, the sum of differences to them is this `spread` times the Laplacian.
    spread = steps.power(2).sum(axis=1) / 4
    area = 2 * 3**0.5 / max(np.median(np.diff(steps.indptr)), 1)  # of a node, over its spread; exact for even triangles

    def modes(members: Integers, count: int) -> tuple[Array, Array]:
        constant = np.full((len(members), 1), len(members) ** -0.5)
        if count == 1:
            return constant, np.zeros(1)
        weights = sparse.diags_array(spread[members] ** -0.5)
        values, vectors = lowest_modes(weights @ laplacian(steps[members][:, members].sign()) @ weights, count)
        bent = weights @ vectors[:, 1:] / (area**0.5 * values[1:])  # each of roughness 1, but not orthogonal
        functions, size, _ = np.linalg.svd(bent - bent.mean(axis=0), full_matrices=False)
        return np.column_stack([constant, functions]), np.append(0, size**-2)

    return modes_of_each_water(steps, most, modes)
