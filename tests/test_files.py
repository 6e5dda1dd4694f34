import pytest

from xlvar.files import names_a_device


@pytest.mark.parametrize(
    "name", ["CON", "con .x", "CONIN$", "conout$.xlsx", "NUL  ", "COM1.a.b", "LPT²", "aux:"]
)
def test_windows_device_names_are_known_in_every_spelling(name):
    assert names_a_device(name)


@pytest.mark.parametrize("name", ["CONE", "CON x", "COM10", "my CON", "CON 1a2b3c4d.xlsx"])
def test_other_names_are_not_devices(name):
    assert not names_a_device(name)
