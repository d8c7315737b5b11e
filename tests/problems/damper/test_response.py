from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.damper_peaks import found_over_swept, random_dampers, random_driveline, random_engine
from benchmarks.damper_speed import opentorsion_response
from problems.damper.solver import peaks, response
from problems.damper.solver.driveline import with_driveline
from problems.damper.solver.excitation import Excitation
from problems.damper.solver.gauges import ORDER_STRESS, driveline_heat, ring_heat
from problems.damper.solver.peaks import Sweep, half_range
from problems.damper.solver.response import NO_DAMPER, condense, lumped_damper, respond
from problems.damper.solver.shaft import MassElasticSystem
from problems.damper.solver.solve import excitation_of
from problems.mechanics.wording import RPM


@pytest.mark.parametrize("seed", range(24))
def test_random_chains_and_geared_trees_agree_with_opentorsion(seed):
    rng = np.random.default_rng(seed)
    shaft, excitation, speed_range = random_engine(rng)
    damper, speeds = random_dampers(rng, shaft, 1), rng.uniform(*speed_range, 8)
    parts = random_driveline(rng, shaft, seed % 6)
    angles, torques = opentorsion_response(shaft, excitation, damper, speeds, parts)
    vibration = respond(condense(with_driveline(shaft, parts, {}, 1.0), excitation, speeds), damper)
    moduli = np.append(shaft.section_moduli, np.ones(len(parts)))[:, None, None]
    # A gear turns the other way, which changes only the sign. Far down a branch, OpenTorsion's rounding shows.
    np.testing.assert_allclose(np.abs(vibration.stress * moduli), np.abs(torques), rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose((vibration.stress * moduli)[: shaft.flywheel], torques[: shaft.flywheel], rtol=1e-8)
    mean = np.average(angles[1:], axis=0, weights=shaft.inertias)
    np.testing.assert_allclose(vibration.slip, angles[0] - angles[1], rtol=1e-8)
    np.testing.assert_allclose(vibration.free_end, angles[1] - mean, rtol=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_heat_of_the_damper_and_the_couplings_is_the_work_put_in(seed):
    rng = np.random.default_rng(seed)
    shaft, excitation, speed_range = random_engine(rng)
    shaft = replace(shaft, dampings=0 * shaft.dampings, loss_factors=0 * shaft.loss_factors)
    parts = [replace(part, disc_damping=0.0) for part in random_driveline(rng, shaft, 3)]
    damper, speeds = lumped_damper(1e-3, 3000.0, 0.1, 0.2), np.array(speed_range)
    condensed = condense(with_driveline(shaft, parts, {}, 1.0), excitation, speeds)
    velocities = 1j * condensed.frequency * opentorsion_response(shaft, excitation, damper, speeds, parts)[0][1:]
    work = (excitation.disc_torques(len(velocities), speeds, None, None) * velocities.conj()).real.sum(axis=0) / 2
    vibration = respond(condensed, damper)
    assert ring_heat(vibration)[0] ** 2 + (driveline_heat(vibration) ** 2).sum(axis=0) == pytest.approx(work, rel=1e-6)


@pytest.mark.parametrize(
    ("rpm", "order", "degrees", "torque"), [(4464.3, 5, 0.56045, 17.77), (5896.3, 10, 0.01943, 3.58)]
)
def test_bare_resonances_have_their_published_amplitudes(inline_five, rpm, order, degrees, torque):
    # Published from a one-mode energy balance, with this torque per cylinder; the other modes add a little.
    problem = inline_five()
    own = excitation_of(problem.engine, problem.part, {})
    orders, speed = own.orders, np.array([rpm * RPM])
    excitation = replace(own, speeds=speed, gas=torque * (orders == order)[None] + 0j, inertia=0j * orders)
    vibration = respond(condense(problem.part.shaft, excitation, speed), NO_DAMPER)
    assert np.degrees(np.abs(vibration.free_end).max()) == pytest.approx(degrees, rel=0.01)
    if order == 5:
        stresses = np.abs(vibration.stress).max(axis=(1, 2))
        assert stresses.max() == pytest.approx(58.2e6, rel=0.01)
        assert stresses.argmax() == 4, "between cylinders 4 and 5"


def magnifications(dampers):
    """Peak twist over static twist, for a unit inertia on a unit spring whose far end is as good as held."""
    shaft = MassElasticSystem(np.array([1, 1e9]), np.ones(1), np.zeros(2), np.ones(1), np.zeros(1))
    excitation = Excitation(np.ones(1), np.ones(1), np.ones((1, 1), complex), np.zeros(1), np.array([0]), np.zeros(1))
    return Sweep([ORDER_STRESS], excitation, (0.3, 2.0), len(dampers.stiffness)).run([shaft], [dampers]).best[:, 0]


@pytest.mark.parametrize("mu", [0.02, 0.1, 0.25])
def test_den_hartogs_tuning_is_the_optimum(mu):
    tuning, ratio = 1 / (1 + mu), np.sqrt(3 * mu / (8 * (1 + mu) ** 3))
    tunings, ratios = (
        grid.ravel() for grid in np.meshgrid(tuning * np.linspace(0.9, 1.1, 11), ratio * 2.0 ** np.arange(-1, 2))
    )
    peaks = magnifications(lumped_damper(mu, mu * tunings**2, damping=2 * ratios * mu))
    assert (tunings[peaks.argmin()], ratios[peaks.argmin()]) == pytest.approx((tuning, ratio))
    # His fixed points, through which every curve passes, are a floor that the optimum all but touches.
    assert 1 <= peaks.min() / np.sqrt(1 + 2 / mu) < 1.01


@pytest.mark.parametrize("mu", [0.1, 0.5])
def test_den_hartogs_untuned_viscous_damper(mu):
    best = 2 * mu / np.sqrt(2 * (1 + mu) * (2 + mu))
    low, at, high = magnifications(lumped_damper(mu, damping=best * np.array([0.8, 1, 1.25])))
    assert at == pytest.approx(1 + 2 / mu, rel=1e-5)
    assert at < min(low, high)


@pytest.mark.parametrize("seed", range(100, 110))
def test_peaks_are_within_one_percent_of_a_one_rpm_sweep(seed):
    rng = np.random.default_rng(seed)
    shaft, excitation, speed_range = random_engine(rng)
    dampers = random_dampers(rng, shaft, 3)
    case = (with_driveline(shaft, random_driveline(rng, shaft, seed % 3), {}, 1.0), excitation, dampers, speed_range)
    assert np.concatenate(list(found_over_swept(*case).values())) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("rpm_range", [(4000, 4440), (4000, 4470), (4460, 5500), (4480, 4490)])
def test_a_sharp_resonance_at_the_end_of_the_range_is_found(inline_five, rpm_range):
    problem = inline_five(crankshaft={"cylinder_damping": "0.1 N*m*s/rad"})
    excitation = excitation_of(problem.engine, problem.part, {})
    case = (problem.part.shaft, excitation, lumped_damper(1e-6, 3.0, 0.01), tuple(RPM * np.array(rpm_range)))
    assert np.concatenate(list(found_over_swept(*case).values())) == pytest.approx(1, rel=0.01)


@given(st.integers(0, 10_000), st.integers(1, 24))
def test_orders_sum_with_their_phases(seed, harmonics):
    phasors = np.random.default_rng(seed).normal(size=(3, 2 * harmonics)).view(complex)
    wave = (phasors @ np.exp(1j * np.outer(np.arange(1, harmonics + 1), np.linspace(0, 2 * np.pi, 4000)))).real
    exact = np.ptp(wave, axis=1) / 2
    coarse = peaks._waves(harmonics)[0]
    floor, short = np.transpose([peaks._sampled(row, coarse, coarse[0].copy()) for row in phasors])
    assert half_range(phasors) == pytest.approx(exact, rel=2e-3)
    assert (floor <= exact * 1.0002).all()
    assert (exact <= floor + short).all()


@given(st.integers(0, 10_000), st.integers(0, 11))
def test_the_highest_of_nearly_equal_crests_is_found(seed, strongest):
    """Against a whole cycle of the same samples by FFT. One strong order makes its crests all but equal."""
    phasors = np.random.default_rng(seed).normal(size=(20, 24)).view(complex)
    phasors[:, strongest] *= 500
    wave = np.fft.irfft(np.pad(phasors / 2, ((0, 0), (1, 132))), norm="forward")
    nearest = np.add.outer([-1, 0, 1], [wave.argmax(axis=1), wave.argmin(axis=1)]) % 288
    before, at, after = wave[np.arange(20), nearest]
    top, bottom = at - (after - before) ** 2 / (8 * (before - 2 * at + after))
    assert half_range(phasors) == pytest.approx((top - bottom) / 2, rel=1e-12)


@given(st.floats(0, np.pi))
def test_the_fitted_phase_is_the_arctangent(angle):
    assert response._phase(3 * np.exp(1j * angle)) == pytest.approx(angle, abs=1e-7)
