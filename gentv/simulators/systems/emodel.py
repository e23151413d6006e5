"""Call quality by the E-model of ITU-T G.107, for G.711 with loss concealment and default values elsewhere."""

BEST_RATING = 93.2
LOSS_ROBUSTNESS = 25.1


def mean_opinion_score(delay: float, loss: float) -> float:
    """The MOS, 1 to 4.5, for a mouth-to-ear delay in ms and a share of packets lost at random."""
    # Cole and Rosenbluth's two-piece fit of the delay impairment.
    delay_impairment = 0.024 * delay + 0.11 * max(0.0, delay - 177.3)
    loss_impairment = 95 * 100 * loss / (100 * loss + LOSS_ROBUSTNESS)
    # The cubic is G.107's own conversion from a rating to a score.
    rating = max(0.0, BEST_RATING - delay_impairment - loss_impairment)
    return max(1.0, 1 + 0.035 * rating + 7e-6 * rating * (rating - 60) * (100 - rating))
