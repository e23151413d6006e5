import numpy as np
import pytest
from scipy.special import expit

from gentv.campaigns.audit import Counts, finding, size_to_halve
from gentv.campaigns.result import Forecasts
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary.forecast_range import failures_among


@pytest.mark.parametrize("centre", [-6, -3, 0])
@pytest.mark.parametrize("error", [-1, 0, 1])
def test_the_range_holds_also_where_the_forecast_is_off_by_a_factor(centre, error):
    rng, held = np.random.default_rng(0), []
    for _ in range(30):
        left, earlier = rng.normal(centre, 1.5, 1000), rng.normal(centre + 2, 2, 200)
        truth, failed = (rng.random(len(each)) < expit(each + error) for each in (left, earlier))
        found = failures_among(Forecasts(expit(left), expit(earlier), failed), 400)
        held.append(found.low <= truth.sum() <= found.high)
        assert found.high - found.low < 6 * truth.sum() + 40
    assert np.mean(held) >= 0.85


def test_failures_that_were_forecast_and_never_came_narrow_the_range():
    left, earlier = np.full(10_000, 0.001), np.full(200, 0.1)
    refuted, borne_out = (
        failures_among(Forecasts(left, earlier, failed), 20_000) for failed in (earlier < 0, np.arange(200) % 10 == 5)
    )
    assert refuted.high <= 5
    assert borne_out.low < 10 < borne_out.high


def test_surprises_from_before_the_forecast_had_learned_count_for_less_than_the_latest():
    left, earlier, first = np.full(10_000, 0.001), np.full(200, 0.02), np.arange(200) < 20
    learned, surprised = (failures_among(Forecasts(left, earlier, each), 20_000) for each in (first, first[::-1]))
    assert learned.likely < 5 < 50 < surprised.likely


def test_an_audit_moves_the_range_towards_what_it_found():
    forecasts = Forecasts(np.full(1000, 0.02), np.full(50, 0.1), np.arange(50) % 10 == 5)
    alone, clean, bad = (failures_among(forecasts, 500, *sample) for sample in ((), (200, 0), (200, 10)))
    assert clean.high < alone.likely < bad.likely
    assert bad.low > alone.low


def test_a_sure_forecast_from_few_executions_leaves_room_for_an_unknown_cause():
    forecasts = Forecasts(np.full(5000, 1e-9), np.full(20, 1e-9), np.zeros(20, bool))
    early, late = (failures_among(forecasts, executed) for executed in (50, 5000))
    assert early.likely == 0
    assert early.high > 100 > 5 > late.high


def test_the_audit_that_is_advised_does_halve_the_bound():
    def bound(size):
        return finding(Counts(size, 0, size, 0, 2000 - size, 2000 - size, 60), Settings(), 0.01)

    size = size_to_halve(bound(50), 1950)
    assert bound(size).left[1] <= bound(50).left[1] / 2 < bound(size - 1).left[1]


def test_isolated_failures_among_the_safe_tests_widen_the_range_however_sure_the_forecast_is():
    sure = Forecasts(np.full(600, 1e-6), np.full(100, 0.1), np.arange(100) % 10 == 5)
    assert failures_among(sure, 200).high < 12 < failures_among(sure._replace(isolated=2, safe=100), 200).high
