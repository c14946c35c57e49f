from surface import surface


def test_nothing_promised_is_gone_and_nothing_is_public_by_accident():
    promised, current = surface.promised(), surface.current()
    assert sorted(promised - current) == [], "a released name must keep working"
    assert sorted(current - promised) == [], "make it private, or run tests/surface/surface.py"
