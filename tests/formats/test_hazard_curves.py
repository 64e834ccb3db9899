import numpy as np
import pytest

from jaxrisk import InputError
from jaxrisk.formats.hazard_curves import read_curve

LEVELS, RATES = np.array([10.0, 20, 40, 80]), np.array([0.1, 0.03, 0.005, 0.0004])


def rows(values, levels=LEVELS, form="{},{}"):
    return "".join(form.format(x, y) + "\n" for x, y in zip(levels, values, strict=True))


def chance(years):
    return -np.expm1(-RATES * years)


def openquake(*sites, imt="PGV"):
    head = f"#,,,,,,\"kind='mean', investigation_time=50.0, imt='{imt}'\"\nlon,lat,depth,"
    head += ",".join(f"poe-{level}" for level in LEVELS) + "\n"
    return head + "".join(f"{x},{y},0,{','.join(map(str, chance(50) / k))}\n" for x, y, k in sites)


def with_ids(text, *ids):
    comment, *lines = text.splitlines()
    labelled = (f"{x},{line}" for x, line in zip(("custom_site_id", *ids), lines, strict=True))
    return "\n".join([comment, *labelled])


JSHIS = "# VER. = 1.0\n# DATE = 2020-01-01\n#\n# BV, PLE_MTTL, TTL_MTTL\n0,1,1\n2,1,1.0E+00\n"
JSHIS += rows(chance(30), form="{},0.0,{}") + "160,0,0\n"
TWO_SITES = openquake((139.0, 35.0, 2), (139.5, 35.0, 1))
GOOD = {
    "P-Y2020-HZD-AVR-T30-53394611.csv": (JSHIS, {}),
    "renamed.csv": (JSHIS, {"window_years": 30}),
    "quoted.csv": (
        '"# BV","TTL_MTTL"\n' + rows(chance(30), form='"{}","{}"'),
        {"window_years": 30},
    ),
    "one-site.csv": (openquake((139.0, 35.0, 1)), {}),
    "two-sites.csv": (TWO_SITES, {"site": (139.501, 35.0)}),
    "rate.csv": ("pgv_cm_s,annual_rate\n" + rows(RATES), {}),
    "metres.csv": (
        "PGV (m/s);Annual probability\n" + rows(chance(1), LEVELS / 100, "{};{}").replace(".", ","),
        {},
    ),
    "periods.csv": (
        "return period (years),PGV [kine]\n" + rows(LEVELS[::-1], 1 / chance(1)[::-1]),
        {},
    ),
    "percent.csv": ("pgv_cm_s,probability in 50 years (%)\n" + rows(100 * chance(50)), {}),
    "labels.csv": ("level,pgv_cm_s,annual_rate\n" + rows(RATES, form="level 1 a,{},{}"), {}),
    "site-ids.csv": (with_ids(TWO_SITES, "xn76urx6", "12345678"), {"site": (139.5, 35.0)}),
    "percent-cells.csv": (
        "pgv_cm_s,probability in 50 years (%)\n" + rows(100 * chance(50), form="{},{}%"),
        {},
    ),
    "second-intensity.csv": (
        "pga_gal,pgv_cm_s,annual_rate\n" + rows(RATES, form="{0}1,{0},{1}"),
        {"column": "pgv_cm_s"},
    ),
    "asked.csv": ("pgv_cm_s,probability\n" + rows(chance(30)), {"window_years": 30}),
}


def read(folder, name, text, options):
    (folder / name).write_text(text, "utf-8")
    return read_curve(folder / name, **options)


@pytest.mark.parametrize("name", GOOD)
def test_every_form_gives_the_same_rates(tmp_path, name):
    curve = read(tmp_path, name, *GOOD[name])
    np.testing.assert_allclose([curve.levels, curve.annual_rate], [LEVELS, RATES])
    assert curve.measure == "pgv" and not curve.warnings


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (JSHIS, {}, "window_years"),
        ("pgv_cm_s,probability\n" + rows(chance(30)), {}, "window_years"),
        (TWO_SITES, {}, "2 sites"),
        ("ln_pgv_cm_s,annual_rate\n2,0.1\n3,0.01\n4,0.001\n", {}, "holds logarithms"),
        (TWO_SITES, {"site": (35.0, 39.5)}, "km away"),
        (TWO_SITES, {"site": (139.5, 35.0), "window_years": 30}, "50 years, not 30"),
        ("pgv,annual_rate\n" + rows(RATES), {}, "its unit"),
        ("pgv_cm_s,annual_probability\n" + rows(100 * RATES), {}, "line 2.*percentage"),
        ("pgv_cm_s,annual_rate\n" + rows(RATES[::-1]), {}, "line 3.*does not fall"),
        ("pgv_cm_s,rate a,rate b\n" + rows(RATES, form="{0},{1},{1}"), {}, "rate a, rate b"),
        ("pgv_cm_s,rate (x10^-3)\n" + rows(RATES), {}, "factor"),
        ("pgv_cm_s,三十年超過確率\n" + rows(chance(30)), {}, "window_years"),
        ("pgv_cm_s,2020年超過確率\n" + rows(chance(30)), {}, "window_years"),
        ("pgv_cm_s,probability 30y 50y\n" + rows(chance(30)), {}, "window_years"),
        (openquake((139, 35, 1), (139, 35, 2)), {"site": (139, 35)}, "several curves"),
    ],
    ids=range(15),
)
def test_refusals(tmp_path, text, options, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, "curve.csv", text, options)


@pytest.mark.parametrize(
    ("heading", "years"),
    [
        ("2020年版 30年超過確率", 30),
        ("30年超過確率（２０２４年）", 30),
        ("令和2年版 50年間の超過確率", 50),
        ("2020年1月1日起点 30年超過確率", 30),
        ("2020年版 年超過確率", 1),
        ("2020 year edition: 50-yr probability", 50),
        ("probability in 2000 years", 2000),
        ("annual probability (84th percentile)", 1),
        ("annual probability (84% fractile)", 1),
    ],
)
def test_the_window_is_told_from_an_edition_or_a_fractile(tmp_path, heading, years):
    text = f"pgv_cm_s,{heading}\n" + rows(-np.expm1(-RATES / 100 * years))
    np.testing.assert_allclose(read(tmp_path, "a.csv", text, {}).annual_rate, RATES / 100)


def test_a_second_column_of_intensity_is_remarked(tmp_path):
    text = "pgv A (cm/s),pgv B (cm/s),annual_rate\n" + rows(RATES, form="{0},{0}1,{1}")
    assert "pgv A (cm/s) is used" in read(tmp_path, "a.csv", text, {}).warnings[0]


def test_real_openquake_exports(data):
    pga = read_curve(data / "hazard-curves" / "case_02_hazard_curve-PGA.csv")
    assert (pga.measure, pga.window_years) == ("pga", 1)
    np.testing.assert_allclose(
        [pga.levels[0], pga.annual_rate[0]], [98.0665, -np.log(1 - 0.1084106)]
    )
    pgv = read_curve(data / "hazard-curves" / "case_24_hazard_curve-PGV.csv", site=(0, 0))
    np.testing.assert_allclose([pgv.levels[1], pgv.annual_rate[1]], [4, -np.log(1 - 0.912442) / 50])
