import tomllib

import jsonschema
import pytest

from tests.imports import IMPORTED
from tests.portfolios import PORTFOLIO
from tests.studies import GIVEN, SIMULATED
from tools import keys


def test_the_schema_and_the_page_of_keys_are_up_to_date():
    for path, text in keys.generated().items():
        assert path.read_text("utf-8") == text, "run python tools/keys.py"


def test_editors_accept_good_studies_and_mark_bad_ones(pytestconfig):
    jsonschema.Draft7Validator.check_schema(schema := keys.whole_schema())
    validator = jsonschema.Draft7Validator(schema)
    models = (path.read_text("utf-8") for path in pytestconfig.rootpath.glob("models/*.toml"))
    for text in (*models, SIMULATED, IMPORTED, PORTFOLIO):
        validator.validate(tomllib.loads(text))
    for old, new in (("storeys", "stories"), ("0.6", "60"), ('"drift"', '"sway"')):
        with pytest.raises(jsonschema.ValidationError):
            validator.validate(tomllib.loads(GIVEN.replace(old, new)))
