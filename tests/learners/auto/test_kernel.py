import numpy as np
import pytest

from gentv.learners.auto.teacher.kernel import Kernel, Process, Sites, _gradient, chances, fit_process, tuned_kernel

RNG = np.random.default_rng(0)
POINTS = RNG.normal(size=(80, 3))
LABELS = (POINTS[:, 0] + RNG.normal(0, 0.4, 80) > 0.5).astype(float)


def test_the_gradient_is_that_of_the_evidence():
    sites, logs = Sites(np.full(80, 2.0), 2 * LABELS), RNG.normal(0, 0.5, 7)

    def at(logs):
        covariance, *parts = (kernel := Kernel(logs[:3], logs[3:6], logs[6])).parts(POINTS, POINTS)
        process = Process.of(kernel, POINTS, covariance, sites)
        return -(process.log_determinant + LABELS @ process.weights) / 2, _gradient(process, *parts, np.arange(3))

    slopes = [(at(logs + step)[0] - at(logs - step)[0]) / 2e-4 for step in 1e-4 * np.eye(7)]
    assert at(logs)[1] == pytest.approx(slopes, abs=1e-3)


def test_left_out_chances_are_those_of_a_fit_without_the_test():
    kernel = tuned_kernel(POINTS, np.arange(3), LABELS)
    assert kernel.slopes.argmax() == 0
    process, sites = fit_process(kernel, POINTS, LABELS)
    refitted = [
        chances(*fit_process(kernel, np.delete(POINTS, row, 0), np.delete(LABELS, row))[0].latent(POINTS[[row]]))[0]
        for row in range(10)
    ]
    assert chances(*process.left_out(sites))[:10] == pytest.approx(refitted, abs=0.03)
