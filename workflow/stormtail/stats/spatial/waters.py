"""How the sea cells of a grid, or the nodes of a mesh, are joined by water."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from stormtail.stats.arrays import Array, Integers

_MIN_FILL = 0.5  # of a lattice's cells, for the others to be taken as land
_COASTAL_STARTS = 200  # coastal cells from which the way by sea is measured
_DENSE = 2500  # cells; beyond this a sparse solver finds the modes sooner


def lattice_cells(lon: Array, lat: Array) -> Integers | None:
    """The row and column of each position, as (location, 2), if they fill most of a regular grid. Otherwise None."""
    indices = []
    for values in (lat, (lon - lon[0] + 180) % 360):
        gaps = np.diff(np.unique(values.round(4)))
        if len(gaps) < 2:
            return None
        steps = (values - values.min()) * round(np.ptp(values) / gaps.min()) / np.ptp(values)
        if np.abs(steps - steps.round()).max() > 0.01:
            return None
        indices.append(steps.round().astype(np.int64))
    cells = np.column_stack(indices)
    distinct = len(np.unique(cells, axis=0)) == len(cells)
    return cells if distinct and len(cells) >= _MIN_FILL * np.prod(cells.max(axis=0) + 1.0) else None


def sea_steps(cells: Integers) -> sparse.csr_array:
    """(location, location): the length, in cells, of each step to one of the eight neighbours.

    No step squeezes between two land cells that meet at a corner.
    """
    east, south = _beside(cells, 0, 1), _beside(cells, 1, 0)
    moves = [
        (east, 1.0),
        (south, 1.0),
        (np.where((east >= 0) | (south >= 0), _beside(cells, 1, 1), -1), 2**0.5),
        (np.where((_beside(cells, 0, -1) >= 0) | (south >= 0), _beside(cells, 1, -1), -1), 2**0.5),
    ]
    return sum(_links(to, np.full(len(cells), length)) for to, length in moves)


def land_divides(cells: Integers) -> bool:
    """Whether any two cells are far further apart by sea than in a line. A coast or a round island is not enough."""
    if len(cells) == np.prod(np.ptp(cells, axis=0) + 1):
        return False
    steps = sea_steps(cells)
    return is_roundabout(steps, cells, np.flatnonzero(np.diff(steps.indptr) < 8), np.ones(len(cells)))


def is_roundabout(steps: sparse.csr_array, points: Array | Integers, coast: Integers, cell: Array) -> bool:
    """Whether the way by sea from the coast to any point is over twice the distance plus four cells of this size."""
    from scipy.sparse.csgraph import dijkstra  # slow to import, and open sea never needs it

    sources = coast[:: -(-len(coast) // _COASTAL_STARTS)]
    straight = np.hypot(*(points[sources, axis, None] - points[:, axis] for axis in (0, 1)))
    return bool((dijkstra(steps, indices=sources) > 2 * straight + 4 * np.maximum(cell[sources, None], cell)).any())


def water_modes(cells: Integers, positions: Array, most: int) -> tuple[Array, Array]:
    """Orthonormal (location, function) that are smooth along the water only, and the roughness of each.

    They are the eigenvectors of the grid's Laplacian, with no flow through land. The roughness is the integral of
    the squared Laplacian, which is the thin plate spline's but for a term on the coast.
    """
    from scipy.sparse.csgraph import laplacian

    links, area = sparse.csr_array((len(cells), len(cells))), 1.0
    for to in (_beside(cells, 0, 1), _beside(cells, 1, 0)):
        kilometres = np.maximum(np.linalg.norm(positions[to] - positions, axis=1), 1e-3)
        links += _links(to, kilometres**-2)
        area *= np.median(kilometres[to >= 0]) if (to >= 0).any() else 1.0

    def modes(members: Integers, count: int) -> tuple[Array, Array]:
        values, vectors = lowest_modes(laplacian(links[members][:, members]), count)
        values[0], vectors[:, 0] = 0.0, len(members) ** -0.5
        return vectors, area * values**2

    return modes_of_each_water(links, most, modes)


def modes_of_each_water(
    links: sparse.csr_array, most: int, modes: Callable[[Integers, int], tuple[Array, Array]]
) -> tuple[Array, Array]:
    """Share about `most` functions among the separate waters, and put them in order of roughness."""
    from scipy.sparse.csgraph import connected_components

    waters, water = connected_components(links, directed=False)
    columns, every = [], []
    for members in (np.flatnonzero(water == each) for each in range(waters)):
        functions, roughness = modes(members, min(len(members), 1 + most * len(members) // len(water)))
        columns.append(np.zeros((len(water), len(roughness))))
        columns[-1][members] = functions
        every.append(roughness)
    order = np.argsort(roughness := np.concatenate(every), kind="stable")
    return np.hstack(columns)[:, order], roughness[order]


def lowest_modes(operator: sparse.sparray, count: int) -> tuple[Array, Array]:
    """The `count` smallest eigenvalues of a symmetric operator, with their eigenvectors."""
    if operator.shape[0] <= _DENSE:
        values, vectors = np.linalg.eigh(operator.toarray())
    else:
        from scipy.sparse.linalg import eigsh

        start = np.cos(np.arange(operator.shape[0]))  # the default is random
        values, vectors = eigsh(operator.tocsc(), count, sigma=-1e-6 * operator.diagonal().mean(), v0=start)
    order = np.argsort(values)[:count]
    return values[order], vectors[:, order]


def _beside(cells: Integers, down: int, across: int) -> Integers:
    """The location at this offset from each, or −1 for land."""
    rows, columns = (cells - cells.min(axis=0) + 1).T
    number = np.full((rows.max() + 2, columns.max() + 2), -1)
    number[rows, columns] = np.arange(len(cells))
    return number[rows + down, columns + across]


def _links(to: Integers, values: Array) -> sparse.csr_array:
    """A symmetric matrix with these values between each location and the one that it leads to."""
    start = np.flatnonzero(to >= 0)
    links = sparse.csr_array((values[start], (start, to[start])), shape=(len(to), len(to)))
    return (links + links.T).tocsr()


def mesh_steps(numbers: Integers, neighbours: Integers, positions: Array) -> sparse.csr_array:
    """(location, location): the length of each step, in km. `neighbours` gives `numbers`, and may name absent ones."""
    order = np.argsort(numbers)
    found = order[np.searchsorted(numbers[order], neighbours).clip(max=len(order) - 1)]
    start, rank = np.nonzero(numbers[found] == neighbours)
    to = found[start, rank]
    lengths = np.maximum(np.linalg.norm(positions[to] - positions[start], axis=1), 1e-3)
    return sparse.csr_array((lengths, (start, to)), shape=(len(order), len(order)))


def land_divides_mesh(steps: sparse.csr_array, positions: Array) -> bool:
    """Whether any two nodes of a mesh are far further apart by sea than in a straight line."""
    counts = np.diff(steps.indptr)
    coast = np.flatnonzero(counts <= max(np.median(counts) - 2, counts.min()))
    return is_roundabout(steps, positions, coast, steps.max(axis=1).toarray().ravel())


def mesh_modes(steps: sparse.csr_array, most: int) -> tuple[Array, Array]:
    """Orthonormal (location, function) that are smooth along a mesh's water only, and the roughness of each.

    Roughness is measured by distance, however fine the mesh is in places.
    """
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
