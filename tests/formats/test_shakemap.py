import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest

import jaxrisk as jr
from jaxrisk.formats.intensities import logarithm_in
from jaxrisk.formats.shakemap import read_shakemap
from jaxrisk.schema.survey import read_fits

EAST, NORTH = np.meshgrid([179.0, 179.5, 180.0, 180.5], [-40.0, -40.5, -41.0])
SURVEY = pd.DataFrame({"lon": [179.2, -179.7, 180.1], "lat": [-40.1, -40.9, -40.4], "d": [0, 1, 0]})


def plane(east, north):
    """ln of the intensity in percent of g, which bilinear interpolation gives exactly."""
    return 3 + 0.4 * (east % 360 - 180) - 0.3 * (north + 40)


def grid(event="one", **layers):
    layers = {"LON": ("dd", (EAST + 180) % 360 - 180), "LAT": ("dd", NORTH)} | layers
    fields = "".join(
        f'<grid_field index="{i + 1}" name="{name}" units="{unit}" />'
        for i, (name, (unit, _)) in enumerate(layers.items())
    )
    rows = np.column_stack([np.broadcast_to(x, EAST.shape).ravel() for _, x in layers.values()])
    numbers = "\n".join(" ".join(map(str, row)) for row in rows)
    return (
        f'<?xml version="1.0"?><shakemap_grid xmlns="urn:x" event_id="{event}">'
        f'<grid_specification nlon="4" nlat="3"/>{fields}<grid_data>\n{numbers}\n</grid_data>'
        "</shakemap_grid>"
    )


SHAKING = np.exp(plane(EAST, NORTH))
GRID = grid(PGA=("%g", SHAKING), PGV=("cm/s", 2 * SHAKING), PSA03=("pctg", 3 * SHAKING))
UNCERTAINTY = grid(STDPGA=("ln(g)", 0.5), STDPGV=("ln(cm/s)", 0.6), STDPSA03=("ln(g)", 0.7))


@pytest.fixture
def read(tmp_path):
    def read(text=GRID, uncertainty=UNCERTAINTY, survey=SURVEY, **options):
        (tmp_path / "grid.xml.gz").write_bytes(gzip.compress(text.encode()))
        if uncertainty:
            with zipfile.ZipFile(tmp_path / "uncertainty.xml.zip", "w") as archive:
                archive.writestr("uncertainty.xml", uncertainty)
            options["shakemap_uncertainty"] = tmp_path / "uncertainty.xml.zip"
        options |= {"shakemap": tmp_path / "grid.xml.gz", "damage": "d"}
        return read_fits(survey, options)["as given"]

    return read


@pytest.mark.parametrize(
    ("intensity", "factor", "deviation", "range_km", "described"),
    [
        (None, 0.01, 0.5, 8.5, ("pga", None, "g")),
        ("pga_gal", 9.80665, 0.5, 8.5, ("pga", None, "gal")),
        ("pgv", 2, 0.6, 25.7, ("pgv", None, "cm/s")),
        ("PSA03", 0.03, 0.7, 13.66, ("sa", 0.3, "g")),
        ("sa(0.3)_g", 0.03, 0.7, 13.66, ("sa", 0.3, "g")),
    ],
)
def test_a_survey_needs_only_places(read, intensity, factor, deviation, range_km, described):
    inputs = read(intensity=intensity)
    exact = factor * np.exp(plane(SURVEY.lon, SURVEY.lat))
    np.testing.assert_allclose(inputs.survey.records.intensity, exact)
    np.testing.assert_allclose(inputs.field.total, deviation)
    assert inputs.field.range_km == pytest.approx(range_km) and inputs.intensity == described
    assert len(inputs.hashes) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"uncertainty": None}, "it has no STDPGA"),
        ({"uncertainty": UNCERTAINTY.replace('"one"', '"two"')}, "of the earthquake 'two'"),
        ({"text": UNCERTAINTY}, "it holds no intensities"),
        ({"text": GRID[:-60]}, "it ends within its grid"),
        ({"text": GRID.replace('nlat="3"', 'nlat="4"')}, "16 rows of 5 numbers"),
        ({"text": GRID.replace('"4" nlat="3"', '"3" nlat="4"')}, "do not run in rows"),
        ({"text": GRID.replace("%g", "m/s2")}, "PGA is in 'm/s2'"),
        ({"text": "longitude,latitude\n1,2"}, "this is no ShakeMap grid"),
        ({"intensity": "sa(3.0)"}, r"one of: pga, pgv, sa\(0.3\)"),
        ({"survey": SURVEY.assign(lat=[-40.1, -42, -40.4])}, r"row 1 \(by iloc\): .* has no PGA"),
        ({"field": "within=0.5", "uncertainty": None}, "between is missing"),
        ({"method": "mle"}, "a field needs nuts"),
    ],
)
def test_refusals(read, changes, message):
    with pytest.raises(jr.InputError, match=message):
        read(**changes)


def test_loma_prieta_gives_the_numbers_of_its_first_rows(data):
    read = read_shakemap(data / "shakemap" / "lomaprieta_grid.xml.gz")
    places = np.array([[-125.38, 39.434], [-125.33, 39.434]])
    np.testing.assert_allclose(read.at(read.intensities("PGA"), places), [0.0052, 0.0053])


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        ("ln_pga_g", ("ln", "pga_g")),
        ("ln(Sa(0.3)) (g)", ("ln", "Sa(0.3) (g)")),
        ("lnPGV", ("ln", "PGV")),
        ("observed_log10_pgv", ("log10", "pgv")),
        ("logger_pga", (None, "logger_pga")),
    ],
)
def test_a_heading_may_name_a_logarithm(heading, parts):
    assert logarithm_in(heading) == parts
