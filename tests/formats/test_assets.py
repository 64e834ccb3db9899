import numpy as np
import pytest

from jaxrisk.errors import InputError
from jaxrisk.formats.assets import read_assets
from jaxrisk.schema.portfolio import AssetFile
from tests.surveys import write_table

OED = {
    "LocNumber": [1, 2],
    "Longitude": [139, 140],
    "Latitude": [35, 36],
    "BuildingTIV": [1000, 2000],
    "ConstructionCode": [5000, 5150],
    "LocDed1Building": [10, 0.05],
    "LocDedType1Building": [0, 2],
    "LocLimit1Building": [0, 500],
    "LocParticipation": ["", 0.5],
}


def read(path, **options):
    return read_assets(path, AssetFile(file="x", **options))


def test_oed_terms(tmp_path):
    found = read(write_table(tmp_path / "loc.csv", **OED))[0]
    np.testing.assert_equal(
        [found.deductible, found.limit, found.share], [[10, 100], [np.inf, 500], [1, 0.5]]
    )


@pytest.mark.parametrize(
    "more",
    [{"LocDed6All": [0, 5]}, {"LocDedType1Building": [0, 1]}, {"LocCurrency": ["JPY", "USD"]}],
)
def test_what_oed_says_and_the_model_cannot_is_refused_by_name(tmp_path, more):
    with pytest.raises(InputError, match=f"line 3: {next(iter(more))}"):
        read(write_table(tmp_path / "loc.csv", **OED | more))


def test_oasiss_and_openquakes_own_files(data):
    found, _, warnings = read(data / "formats/oasis/SourceLocOEDPiWind10.csv")
    assert found.value.sum() == 3_400_000 and found.names[0] == "1/A11111/10002082046"
    assert not found.share.any() and "not covered for shaking" in warnings[0]
    found = read(data / "formats/openquake/exposure_model.csv", value_is="per-building")[0]
    index = found.names.index("a400")
    assert (found.value[index], found.classes[index]) == (19 * 11340, "Wood")
