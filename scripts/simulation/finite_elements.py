"""Ground roll on uneven ground, by two-dimensional spectral elements at one frequency at a time.

It is a hundred times slower than wavefields.py and takes none of its short cuts, so it serves to
score what was fitted on that. The source is a line across the section, and the surface is level.
"""

import numpy as np
from numpy.polynomial.legendre import Legendre
from scipy.interpolate import BarycentricInterpolator
from scipy.sparse import coo_matrix, diags
from scipy.sparse.linalg import splu

from rockhead.core.surface_waves.gathers import FREQUENCIES_HZ

_DEGREE = 4
_NODES = np.concatenate([[-1], np.sort(Legendre.basis(_DEGREE).deriv().roots().real), [1]])
_WEIGHTS = 2 / (_DEGREE * (_DEGREE + 1) * Legendre.basis(_DEGREE)(_NODES) ** 2)
_DERIVATIVE = np.polynomial.polynomial.polyval(
    _NODES, np.polynomial.polynomial.polyder(np.linalg.inv(np.vander(_NODES, increasing=True)))
).T
# Elements of growing, complex size absorb whatever enters them, without reflection.
_ABSORBING = np.array([0.7, 2, 7, 30]) * np.exp(-0.6j)
_ROWS_ON_ONE_MESH = 8


def _nodes_between(edges):
    """(element, node) along one axis."""
    return edges[:-1, None] + np.diff(edges)[:, None] * (_NODES + 1) / 2


def _edges(elastic, from_m, to_m, wavelength_m):
    """Along the line in metres, and down as shares of bedrock's depth, which the mesh follows."""
    depth_m = elastic.ground.bedrock(np.linspace(from_m, to_m, 50)).mean()
    size_m = min(0.85 * wavelength_m, max(2 * elastic.ground.spacing_m, 0.8 * depth_m))
    along = np.linspace(from_m, to_m, int(np.ceil((to_m - from_m) / size_m)) + 1)
    beyond = np.cumsum(size_m * _ABSORBING)
    cover = np.linspace(0, 1, max(int(np.ceil(1.3 * depth_m / wavelength_m)), 3) + 1) ** 1.4
    down = np.concatenate([cover, [1.3, 2.2], 2.2 + np.cumsum(_ABSORBING[:3])])
    return np.concatenate([from_m - beyond[::-1], along, to_m + beyond]), down


def _matrices(elastic, along_edges, down_edges):
    """Stiffness and mass, for the two motions of each node, numbered down each column in turn."""
    inside_m = along_edges[along_edges.imag == 0].real
    x = _nodes_between(along_edges)[:, None, :, None]
    share = _nodes_between(down_edges)[None, :, None, :]
    held_m = np.clip(x.real, inside_m[0], inside_m[-1])
    bedrock_m = elastic.ground.bedrock(held_m)
    z = share * bedrock_m
    # A little inside each element, so that a sharp top of rock lies between two.
    inner = 0.98 * share.real + 0.02 * share.real.mean(axis=-1, keepdims=True)
    down_m = np.minimum(inner, 2.2) * bedrock_m
    vp, vs = elastic.vp_m_s(held_m, down_m), elastic.vs_m_s(held_m, down_m)
    density, lossy = elastic.density_kg_m3(vp), (1 + 1j * elastic.damping(vs)) ** 2
    count = (_DEGREE + 1) ** 2
    x, z, density, axial, shear = (
        np.broadcast_to(each, z.shape).reshape(-1, count)
        for each in (x, z, density, density * vp**2 * lossy, density * vs**2 * lossy)
    )
    across, downwards = (np.kron(*pair) for pair in _both_ways(_DERIVATIVE, np.eye(_DEGREE + 1)))
    width, height, slope = x @ across.T, z @ downwards.T, z @ across.T
    by_z = downwards / height[..., None]
    by_x = (across - slope[..., None] * by_z) / width[..., None]
    area = np.kron(_WEIGHTS, _WEIGHTS) * width * height

    def energy(first, modulus, second):
        return first.transpose(0, 2, 1) @ ((area * modulus)[..., None] * second)

    mixed = energy(by_x, axial - 2 * shear, by_z) + energy(by_z, shear, by_x)
    blocks = np.block(
        [
            [energy(by_x, axial, by_x) + energy(by_z, shear, by_z), mixed],
            [mixed.transpose(0, 2, 1), energy(by_z, axial, by_z) + energy(by_x, shear, by_x)],
        ]
    )
    columns, rows = (_node_numbers(len(each) - 1) for each in (along_edges, down_edges))
    column_size = rows.max() + 1
    nodes = (columns[:, None, :, None] * column_size + rows[None, :, None, :]).reshape(-1, count)
    unknowns = np.hstack([2 * nodes, 2 * nodes + 1])
    places = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
    stiffness = coo_matrix((blocks.ravel(), [each.ravel() for each in places])).tocsc()
    stiffness.eliminate_zeros()
    mass = np.zeros(stiffness.shape[0], dtype=complex)
    np.add.at(mass, unknowns, np.tile(area * density, 2))
    return stiffness, diags(mass), column_size


def _both_ways(first, second):
    return (first, second), (second, first)


def _node_numbers(element_count):
    return _DEGREE * np.arange(element_count)[:, None] + np.arange(_DEGREE + 1)


def _at_surface(places_m, along_edges, column_size, unknown_count):
    """The weights that give the vertical motion at each place."""
    edges_m = along_edges.real
    element = np.searchsorted(edges_m, places_m) - 1
    within = 2 * (places_m - edges_m[element]) / np.diff(edges_m)[element] - 1
    vertical = 2 * column_size * _node_numbers(len(edges_m) - 1)[element] + 1
    weights = np.zeros((len(places_m), unknown_count), dtype=complex)
    shapes = BarycentricInterpolator(_NODES, np.eye(_DEGREE + 1))(within)
    np.put_along_axis(weights, vertical, shapes, axis=1)
    return weights


def line_response(elastic, shots_m, geophones_m, rows):
    """Vertical motion for a unit force by (shot, frequency, geophone); 0 but at these `rows`."""
    found = np.zeros((len(shots_m), len(FREQUENCIES_HZ), len(geophones_m)), dtype=complex)
    ends_m, margin_m = np.concatenate([shots_m, geophones_m]), 2 * elastic.ground.spacing_m
    # Loose topsoil is slower still, but too thin to shorten the waves so much.
    upper_m_s = elastic.average_vs_m_s(geophones_m, 0.3 * elastic.ground.bedrock(geophones_m))
    cover_m_s = elastic.average_vs_m_s(geophones_m, 0.8 * elastic.ground.bedrock(geophones_m))
    slow_m_s = 0.85 * min(upper_m_s.min(), cover_m_s.min())
    for first in range(0, len(rows), _ROWS_ON_ONE_MESH):
        own = rows[first : first + _ROWS_ON_ONE_MESH]
        wavelength_m = slow_m_s / FREQUENCIES_HZ[own[-1]]
        edges = _edges(elastic, ends_m.min() - margin_m, ends_m.max() + margin_m, wavelength_m)
        stiffness, mass, column_size = _matrices(elastic, *edges)
        sources, receivers = (
            _at_surface(each, edges[0], column_size, mass.shape[0])
            for each in (shots_m, geophones_m)
        )
        for row in own:
            system = (stiffness - (2 * np.pi * FREQUENCIES_HZ[row]) ** 2 * mass).tocsc()
            factors = splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.001)
            found[:, row] = (receivers @ factors.solve(sources.T)).T
    return found
