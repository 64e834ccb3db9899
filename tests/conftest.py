import functools
import gc
import os
import tarfile

import equinox as eqx
import jax
import pytest
from hypothesis import HealthCheck, settings
from jaxtyping import install_import_hook

import tests.shapes  # noqa: F401  (the import hook looks it up by name)
from tests.studies import GIVEN, SIMULATED, write_study

# Compiling is most of the suite's time, so only the stages that run long are optimised.
HOT = {"_run_tiles", "_slow_slopes", "_slow_rows", "_measured_rows", "_refitted"}
HOT |= {"back_to_back", "tails_of", "row_losses", "_analyses", "match_random_phase"}
HOT |= {"common_losses", "group_quantiles", "_run_lanes", "_with_random_phase", "_history_losses"}
HOT |= {"sample_values", "sample_posterior", "sample_risk", "approximate_field"}
# They start first, so that both workers end together.
LONGEST = ["test_site", "test_calibration", "test_commands", "test_portfolio", "test_manual"]
LONGEST += ["test_32_bits", "test_docstrings", "test_soil_limits"]
FLAGS = "--xla_backend_optimization_level=0 --xla_disable_hlo_passes=tree_reduction_rewriter"
FLAGS += " --xla_cpu_use_fusion_emitters=false" * (jax.__version_info__[:2] == (0, 10))
FLAGS += " --xla_cpu_collective_call_terminate_timeout_seconds=600"
os.environ.setdefault("XLA_FLAGS", FLAGS)
# Tracing makes millions of objects, and each operation would note where it came from.
gc.set_threshold(200_000, 50, 100)
jax.config.update("jax_traceback_in_locations_limit", 0)
jax.config.update("jax_num_cpu_devices", 2)
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_numpy_rank_promotion", "raise")

LAYERS = ["numerics", "hazard", "motion", "site", "structure", "loss", "risk", "inference"]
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


@pytest.fixture(scope="session", autouse=True)
def _workers_share_compiled_code(tmp_path_factory):
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    # A folder of one's own keeps the compiled code from one run of the tests to the next.
    cache = os.environ.get("JAXRISK_TEST_CACHE", str(folder / "compiled"))
    jax.config.update("jax_compilation_cache_dir", cache)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.3)


@functools.cache
def _compiled(function, hot):
    from jaxrisk.numerics.compiling import own_options

    options = {"xla_backend_optimization_level": 1} | own_options(function.__name__)
    return eqx.filter_jit(function, compiler_options=options if hot else None)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.stem not in LONGEST)


@pytest.fixture(scope="session", autouse=True)
def _hot_stages_are_optimised():
    from jaxrisk.numerics.precision import STAGES  # after the import hook

    def run(function, arguments):
        # Inside another program, even a constant is traced, and no options may be given.
        hot = function.__name__ in HOT and not isinstance(jax.lax.neg(1.0), jax.core.Tracer)
        return _compiled(function, hot)(*arguments[0], **arguments[1])

    STAGES.runner = run


@pytest.fixture(scope="session")
def data(pytestconfig):
    """Outside data, which is not part of the project."""
    folder = pytestconfig.rootpath.parent / "shared" / "data"
    if not folder.parent.is_dir():
        pytest.skip("it needs outside data, and there is no ../shared")
    assert folder.is_dir(), "../shared is there, but has no data"
    return folder


@pytest.fixture(scope="session")
def given_path(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("given"), GIVEN)


@pytest.fixture(scope="session")
def simulated_path(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("simulated"), SIMULATED)


@pytest.fixture(scope="session")
def released(pytestconfig, tmp_path_factory):
    """A study and a result of each kind, as users of format 1 hold them. Never write it anew."""
    folder = tmp_path_factory.mktemp("released")
    for path in (pytestconfig.rootpath / "tests").glob("format-1*.tar.xz"):
        with tarfile.open(path) as archive:
            archive.extractall(folder, filter="data")
    return folder
