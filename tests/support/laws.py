"""Comparing counts with an exact law."""

from collections import Counter

from scipy.stats import chi2

# Seeds are fixed, so a test either always passes or always fails. The level only sets how
# unlucky a seed would have to be, among the many hundreds of checks.
LEVEL = 1e-5
_LEAST_EXPECTED = 10


def p_value(outcomes, law):
    """Chi-square p-value of `outcomes` under `law`, a dict of probabilities. Zero if one is
    impossible. Outcomes too rare for the test are pooled."""
    counts = outcomes if isinstance(outcomes, Counter) else Counter(outcomes)
    assert abs(sum(law.values()) - 1) < 1e-9, "the law does not add up to 1"
    if any(not law.get(outcome) for outcome in counts):
        return 0.0
    total, cells = counts.total(), []
    for outcome, chance in sorted(law.items(), key=lambda item: item[1]):
        if not cells or cells[-1][1] >= _LEAST_EXPECTED:
            cells.append([0, 0.0])
        cells[-1][0] += counts[outcome]
        cells[-1][1] += total * float(chance)
    if len(cells) == 1:
        assert max(law.values()) > 1 - 1e-6, "too few outcomes to test this law"
        return 1.0
    statistic = sum((seen - expected) ** 2 / expected for seen, expected in cells)
    return float(chi2.sf(statistic, len(cells) - 1))


def assert_follows(outcomes, law):
    counts = outcomes if isinstance(outcomes, Counter) else Counter(outcomes)
    p = p_value(counts, law)
    assert p > LEVEL, f"p = {p:.2g}: {dict(counts.most_common(12))} against {law}"
