import os

import jax
import pytest
from hypothesis import HealthCheck, settings
from jaxtyping import install_import_hook

import tests.shapes  # noqa: F401  (the import hook looks it up by name)
from tests.studies import GIVEN, SIMULATED, write_study

jax.config.update("jax_num_cpu_devices", 2)
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_numpy_rank_promotion", "raise")

LAYERS = ["numerics", "hazard", "motion", "site", "structure", "loss", "risk"]
install_import_hook([f"jaxrisk.{layer}" for layer in LAYERS], "tests.shapes.checked")

settings.register_profile(
    "quick",
    max_examples=25,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data(pytestconfig):
    """Outside data, which is not part of the project."""
    folder = pytestconfig.rootpath.parent / "shared" / "data"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("../shared/data is absent")
    return folder


@pytest.fixture(scope="session")
def given_path(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("given"), GIVEN)


@pytest.fixture(scope="session")
def simulated_path(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("simulated"), SIMULATED)
