"""How often each test rejects at 5%, on simulated errors. The benchmarks run it in full."""

import numpy as np

from forecrowd.analysis.evaluation import significance

TESTS = ("Diebold-Mariano", "Mincer-Zarnowitz", "Fluctuation", "Reality check", "SPA", "Confidence set")


def errors_of(random, rounds, overlap, is_heavy, count):
    """Each has unit variance and sums overlap + 1 shocks: normal, or t with 5 degrees of freedom."""
    size = (rounds + overlap, count)
    shocks = random.standard_t(5, size) * np.sqrt(3 / 5) if is_heavy else random.normal(size=size)
    return np.lib.stride_tricks.sliding_window_view(shocks, overlap + 1, axis=0).sum(axis=-1) / np.sqrt(overlap + 1)


def rejections(rounds, overlap, is_heavy, methods, replications, *, gain=0.0, classic=False):
    """By test; NaN where it gives no p-value. Four fifths of an error's variance is common to all the methods.

    The first is the benchmark. With `gain`, the second's MSFE is lower by that share, and its forecast needs a
    slope of 1 + 2.5 × gain.
    """
    random, p_values = np.random.default_rng([rounds, overlap, is_heavy, methods]), []
    own = np.sqrt(np.r_[0.2, 0.2 - gain, np.full(methods - 2, 0.2)])
    for _ in range(replications):
        drawn = errors_of(random, rounds, overlap, is_heavy, methods + 2)
        errors, signal = np.sqrt(0.8) * drawn[:, [0]] + own * drawn[:, 2:], drawn[:, 1]
        losses = errors**2
        p_values.append(
            [
                significance.diebold_mariano(np.zeros(rounds), errors[:, 1], errors[:, 0], overlap, classic=classic)[1],
                significance.mincer_zarnowitz((1 + 2.5 * gain) * signal + errors[:, 1], signal, overlap)[2],
                significance.fluctuation(losses[:, 1], losses[:, 0], overlap, 0)[2],
                *significance.superior_ability(losses[:, 0], losses[:, 1:], overlap, 0, classic=classic),
                significance.confidence_set(losses, overlap, 0, classic=classic).min(),
            ]
        )
    found = np.array(p_values)
    return dict(zip(TESTS, np.where(np.isnan(found).all(axis=0), np.nan, (found <= 0.05).mean(axis=0)), strict=True))
