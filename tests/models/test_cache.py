import numpy as np

from xlvar.models.cache import Cache, fingerprint
from xlvar.models.sample import Returns


def test_keys_follow_content_not_identity():
    values = np.arange(6.0).reshape(3, 2)
    key = fingerprint(Returns(values, ("a", "b")))
    assert fingerprint(Returns(np.asfortranarray(values.copy()), ("a", "b"))) == key
    assert fingerprint(Returns(values + 1e-15, ("a", "b"))) != key
    assert fingerprint(Returns(values, ("b", "a"))) != key
    assert fingerprint(values) != fingerprint(values.reshape(2, 3))


def test_the_least_recently_used_goes_when_bytes_run_out():
    cache, made = Cache(20_000), []
    for key in "abacab":
        cache.fetch(key, lambda key=key: made.append(key) or np.zeros(1000))
    assert made == list("abcb")
    assert cache.size <= 20_000


def test_a_view_weighs_as_much_as_the_array_it_keeps_alive():
    cache = Cache(20_000)
    cache.fetch("view", lambda: np.zeros(100_000)[:1])
    assert cache.size == 0
