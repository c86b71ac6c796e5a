"""The map's circles, and the cache of compiled templates."""

import numpy as np
import pytest

import hyperspread as hs
from hyperspread.report import page
from hyperspread.report.drawing import layout


@pytest.mark.parametrize("count", [1, 2, 40, 500])
@pytest.mark.parametrize("shared", [0.0, 1.0])
def test_circles_lie_in_the_box_and_cover_no_other(count, shared):
    random = np.random.default_rng(count)
    radii = layout.radii_for(random.integers(2, 200, count).astype(float))
    overlaps = np.triu(shared * random.random((count, count)) ** 8, 1)
    places = layout.arrange(overlaps + overlaps.T, radii)
    assert np.all((radii <= places.real) & (places.real <= layout.WIDTH - radii))
    assert np.all((radii <= places.imag) & (places.imag <= layout.HEIGHT - radii))
    gaps = np.abs(places - places[:, None]) - radii - radii[:, None]
    assert np.all(gaps[np.triu_indices(count, 1)] > 0)


def test_a_page_is_the_same_with_a_cache_that_is_new_used_damaged_or_gone(tmp_path, monkeypatch):
    analysis = hs.analyze([[1, 2, 3], [3, 4]])
    (folder := tmp_path / "cache").mkdir()
    monkeypatch.setattr(page, "_template_cache", lambda: page._TemplateCache(str(folder)))
    monkeypatch.setattr(page, "_environment", page._environment.__wrapped__)
    first = page.render(analysis, names=True)
    kept = list(folder.iterdir())
    assert kept
    assert page.render(analysis, names=True) == first
    for file in kept:
        file.write_bytes(file.read_bytes()[:20])
    assert page.render(analysis, names=True) == first
    folder.rename(tmp_path / "elsewhere")
    assert page.render(analysis, names=True) == first
