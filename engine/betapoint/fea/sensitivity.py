"""Analytic derivatives of truss responses with respect to the parameters θ.

A response r(θ, q) depends on θ explicitly and through the displacements q, which obey K q = f:

    dr/dθ = ∂r/∂θ + w · K⁻¹ (df/dθ − dK/dθ q),    w = ∂r/∂q.

The direct method solves for the bracket, once per parameter and loading. The adjoint method solves for w, once per
response. Below, a member has the chord v = L n, the relative displacement Δ, the elongation e = n·Δ and k = EA/L.
"""

from itertools import product
from typing import Literal, TypeAlias

import numpy as np

from betapoint.arrays import Floats, Ints, dot
from betapoint.fea.responses import Kind, Solution
from betapoint.fea.truss import ParametricTruss, along, times
from betapoint.fea.vibration import frequency

Method: TypeAlias = Literal["direct", "adjoint"]

_FLOATS, _FEWEST = 300_000, 28  # members × right-hand sides at a time; a solve for fewer of those is mostly overhead


def cheaper_method(parameters: int, loadings: int, responses: int) -> Method:
    """The method with fewer right-hand sides: N × L against K."""
    return "direct" if parameters * loadings < responses else "adjoint"


class Sensitivity:
    def __init__(self, truss: ParametricTruss) -> None:
        self._truss = truss
        count = truss.parameter_count
        # Transposed Jacobians, which take a derivative by a field to one by θ.
        self._area, self._modulus, self._density, self._forces, self._multipliers, self._masses = (
            field.jacobian(count).T.tocsr()
            for field in (truss.area, truss.modulus, truss.density, truss.forces, truss.multipliers, truss.masses)
        )
        self._chord = (truss.difference @ truss.coordinates.jacobian(count)).T.tocsr()

    def __call__(self, solution: Solution, method: Method | None = None, ways: Floats | None = None) -> Floats:
        """(requests, parameters); or (requests, ways), for a few ways in which θ can change, one in each column."""
        requests, count = solution.requests, self._truss.parameter_count if ways is None else ways.shape[1]
        derivatives, elastic = np.zeros((len(requests), count)), requests.elastic
        if not count:
            return derivatives
        method = method or cheaper_method(count, len(solution.realisation), int(elastic.sum()))
        direct = (requests.kind <= Kind.LENGTH) & (method == "direct")
        if direct.any():
            self._direct(solution, np.flatnonzero(direct), np.eye(count) if ways is None else ways, derivatives)
        others, size = np.flatnonzero(~direct), max(_FEWEST, _FLOATS // len(self._truss.ends))
        for rows in (others[first : first + size] for first in range(0, len(others), size)):
            slopes = self._explicit(solution, rows)
            if (solved := elastic[rows]).any():
                slopes[solved] += self._adjoint(solution, rows[solved])
            derivatives[rows] = slopes if ways is None else slopes @ ways
        if solution.quotients:
            slopes = self._frequencies(solution)
            derivatives[list(solution.quotients)] = slopes if ways is None else slopes @ ways
        return derivatives

    def _frequencies(self, solution: Solution) -> Floats:
        """dλ = φ·(dK − λ dM) φ, and df = f dλ / 2λ.

        A member adds k e² = EA (v·Δ)² / L³ to φ·Kφ, and ρAL (|φ₁|² + φ₁·φ₂ + |φ₂|²) / 3 to φ·Mφ.
        """
        truss, (eigenvalues, groups) = self._truss, zip(*solution.quotients.values(), strict=True)
        counts, shapes = np.array([len(group) for group in groups]), np.concatenate(groups)
        real = solution.realisations.take(solution.requests.realisation[list(solution.quotients)].repeat(counts))
        eigenvalue = np.repeat(eigenvalues, counts)[:, None]
        relative, nodal = truss.across_members(shapes), shapes.reshape(len(shapes), *truss.held.shape)
        elongation, (first, second) = along(relative, real.direction), (nodal[:, end] for end in truss.ends.T)
        strain = real.stiffness * elongation**2
        by_density = eigenvalue * real.area * real.length * (dot(first, first + second) + dot(second, second)) / 3
        kinetic = real.density * by_density
        by_chord = (2 * real.stiffness * elongation / real.length)[:, None] * relative
        by_chord -= ((3 * strain + kinetic) / real.length)[:, None] * real.direction
        slopes = times(self._area, (strain - kinetic) / real.area) + times(self._modulus, strain / real.modulus)
        slopes += times(self._chord, by_chord) - times(self._density, by_density)
        slopes -= times(self._masses, eigenvalue * dot(nodal, nodal)[:, truss.mass_nodes])
        slopes *= frequency(eigenvalue) / (2 * eigenvalue)
        return np.add.reduceat(slopes, np.cumsum(counts) - counts) / counts[:, None]

    def _explicit(self, solution: Solution, wanted: Ints) -> Floats:
        """∂r/∂θ with the displacements held."""
        requests, real, truss = solution.requests.take(wanted), solution.realisations, self._truss
        derivatives = np.zeros((len(requests), truss.parameter_count))
        for kind in set(requests.kind.tolist()) - {Kind.DISPLACEMENT, Kind.FREQUENCY}:
            rows = np.flatnonzero(requests.kind == kind)
            realisation, member = requests.realisation[rows], requests.index[rows]
            shape = realisation % len(real.length)
            if kind in (Kind.VOLUME, Kind.MASS):  # Σ A L, and Σ ρ A L
                area, length = real.area[realisation], real.length[shape]
                density = real.density[realisation] if kind == Kind.MASS else 1.0
                by_chord = (density * area)[:, None] * real.direction[shape]
                derivatives[rows] = times(self._area, density * length) + times(self._chord, by_chord)
                derivatives[rows] += times(self._density, area * length) if kind == Kind.MASS else 0.0
                continue
            by_chord = direction = real.direction[shape, :, member]
            if kind != Kind.LENGTH:  # σ = E (v·Δ) / L², and N = A σ
                loading, length, modulus = (
                    solution.loading[wanted[rows]],
                    real.length[shape, member],
                    real.modulus[realisation, member],
                )
                elongation = solution.deformation.elongation[loading, member]
                weight = real.area[realisation, member] if kind == Kind.FORCE else 1.0
                turn = solution.deformation.relative[loading, :, member] - 2 * elongation[:, None] * direction
                by_chord = (weight * modulus / length**2)[:, None] * turn
                truss.modulus.add(derivatives, rows, member, weight * elongation / length)
                if kind == Kind.FORCE:
                    truss.area.add(derivatives, rows, member, modulus * elongation / length)
            if not self._chord.nnz:
                continue
            dofs = truss.ends[member, :, None] * truss.dimension + np.arange(truss.dimension)
            by_end = by_chord[:, None] * np.array([[-1.0], [1.0]])
            truss.coordinates.add(derivatives, rows.repeat(2 * truss.dimension), dofs.ravel(), by_end.ravel())
        return derivatives

    def _adjoint_loads(self, solution: Solution, rows: Ints) -> Floats:
        """w: a unit force for a displacement, a pair of forces along the member for a stress or a force."""
        truss, real, requests = self._truss, solution.realisations, solution.requests.take(rows)
        loads = np.zeros((len(rows), truss.held.size))
        nodal = requests.kind == Kind.DISPLACEMENT
        loads[nodal, requests.index[nodal]] = 1.0
        axial = np.flatnonzero(~nodal)
        own = realisation, member = requests.realisation[axial], requests.index[axial]
        size = real.stiffness[own] / np.where(requests.kind[axial] == Kind.STRESS, real.area[own], 1.0)
        pull = size[:, None] * real.direction[realisation % len(real.direction), :, member]
        by_node = loads.reshape(len(rows), *truss.held.shape)
        by_node[axial, truss.ends[member, 0]] = -pull
        by_node[axial, truss.ends[member, 1]] = pull
        return loads

    def _adjoint(self, solution: Solution, rows: Ints) -> Floats:
        """λ·df/dθ − d(λ·K q)/dθ with K λ = w. A member adds k e_λ e = EA (v·Δ_λ)(v·Δ) / L³ to λ·K q."""
        truss, loading, realisation = self._truss, solution.loading[rows], solution.requests.realisation[rows]
        real = solution.realisations.take(realisation)
        adjoint = solution.solve(self._adjoint_loads(solution, rows), realisation, real)
        elongation = solution.deformation.elongation[loading]
        work = real.stiffness * adjoint.elongation * elongation
        internal = times(self._area, work / real.area) + times(self._modulus, work / real.modulus)
        if self._chord.nnz:
            per_length = real.stiffness / real.length
            by_chord = (per_length * elongation)[:, None] * adjoint.relative
            by_chord += (per_length * adjoint.elongation)[:, None] * solution.deformation.relative[loading]
            by_chord -= (3 * work / real.length)[:, None] * real.direction
            internal += times(self._chord, by_chord)
        under_forces = adjoint.displacement[:, truss.force_dofs] * truss.acting[solution.combination[loading]]
        external = times(self._forces, under_forces * real.multipliers)
        return external + times(self._multipliers, under_forces * real.forces) - internal

    def _direct(self, solution: Solution, rows: Ints, ways: Floats, derivatives: Floats) -> None:
        """Fills those rows with total derivatives, from K dq = df − dK q. A member's end force is EA (v·Δ) v / L³."""
        truss, requests, size = (
            self._truss,
            solution.requests.take(rows),
            max(_FEWEST, _FLOATS // len(self._truss.ends)),
        )
        combinations = len(truss.acting)
        case = requests.realisation * combinations + np.where(requests.elastic, requests.combination, 0)
        loading_of = dict(
            zip(case[requests.elastic].tolist(), solution.loading[rows[requests.elastic]].tolist(), strict=True)
        )
        for each, first in product(np.unique(case).tolist(), range(0, ways.shape[1], size)):
            mine, columns = np.flatnonzero(case == each), slice(first, first + size)
            changes = self._changes(solution, each // combinations, loading_of.get(each), ways[:, columns].T)
            for kind, change in changes.items():
                wanted = mine[requests.kind[mine] == kind]
                derivatives[rows[wanted], columns] = change.T[requests.index[wanted]]

    def _changes(
        self, solution: Solution, realisation: int, loading: int | None, d_theta: Floats
    ) -> dict[Kind, Floats]:
        """Of every response of each kind, for each row of changes in θ."""
        truss, real, count = self._truss, solution.realisations.take(np.array([realisation])), len(d_theta)
        d_area, d_modulus, d_forces, d_multipliers = (
            field.change(d_theta) for field in (truss.area, truss.modulus, truss.forces, truss.multipliers)
        )
        d_chord = truss.across_members(truss.coordinates.change(d_theta)) if self._chord.nnz else None
        d_length = np.zeros(d_area.shape) if d_chord is None else along(d_chord, real.direction)
        if loading is None:
            return {Kind.LENGTH: d_length}
        elongation, relative = solution.deformation.elongation[loading], solution.deformation.relative[loading]
        stress = real.modulus * elongation / real.length
        d_stress = stress / real.modulus * d_modulus  # with the displacements held
        if d_chord is not None:
            d_stress += (real.modulus / real.length * along(d_chord, relative) - 2 * stress * d_length) / real.length
        d_end_force = (real.area * d_stress + stress * d_area)[:, None] * real.direction
        if d_chord is not None:  # the force turns with the member
            d_end_force += (stress * real.area / real.length)[:, None] * (d_chord - d_length[:, None] * real.direction)
        d_load = (d_forces * real.multipliers + real.forces * d_multipliers) * truss.acting[
            solution.combination[loading]
        ]
        pseudo_loads = times(truss.scatter, d_load) - times(truss.gather, d_end_force)
        moved = solution.solve(pseudo_loads, np.full(count, realisation), real)
        d_stress += real.modulus / real.length * moved.elongation
        return {
            Kind.DISPLACEMENT: moved.displacement,
            Kind.STRESS: d_stress,
            Kind.FORCE: real.area * d_stress + stress * d_area,
            Kind.LENGTH: d_length,
        }
