import pytest
from support.cases import EACH_LIMIT

import santa_fast as sf
from santa_fast.methods import METHODS

PUBLISHED = [name for name in METHODS if name not in ("auto", "exact")]
VALUES = [[3, 1, 1], [3, 1, 1]]


@pytest.mark.parametrize("method", PUBLISHED)
def test_a_limit_that_a_method_cannot_honour_is_refused_by_name(method):
    for limit in EACH_LIMIT.keys() - {"forbidden"}:
        with pytest.raises(sf.InvalidOption, match=f"honour {limit}.*apply: auto, exact$"):
            sf.solve(sf.Instance(VALUES, **{limit: EACH_LIMIT[limit]}), method=method)
    with pytest.raises(sf.InvalidOption, match="leximin"):
        sf.solve(VALUES, method=method, objective="leximin")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_honours_forbidden_pairs_and_can_be_polished(method):
    instance = sf.Instance(VALUES, forbidden=[(0, 0)])
    sf.verify(instance, sf.solve(instance, method=method))
    polished = sf.solve(instance, method=method, polish=True)
    assert (polished.method, polished.bundles) == (method, {0: [1, 2], 1: [0]})
