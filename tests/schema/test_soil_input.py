import pytest

from jaxrisk import InputError
from jaxrisk.schema.inputs import read_inputs
from tests.studies import HEAD, SOIL, write_study

SITE = SOIL[: SOIL.index("layers")] + "boring_log = 'log.xml'\n"


def element(tag, **fields):
    return (
        f"<{tag}>" + "".join(f"<{tag}_{k}>{x}</{tag}_{k}>" for k, x in fields.items()) + f"</{tag}>"
    )


def log(
    version="3.00",
    strata=("砂質シルト", "シルト混じり細砂", "砂礫", "泥岩"),
    doctype='SYSTEM "BED.DTD"',
    ages=True,
):
    tag, name, unit = {
        "2.10": ("土質岩種区分", "土質岩種区分1", 1),
        "4.00": ("工学的地質区分名現場土質名", "工学的地質区分名現場土質名", 10),
    }.get(version, ("岩石土区分", "岩石土名", 1))
    core = [element(tag, 下端深度=2 * n + 2, **{name: text}) for n, text in enumerate(strata)]
    tests = (0.15, 0, 45), (1.15, 3, 45), (2.15, 12, 30), (4.15, 50, 20)
    core += [
        element("標準貫入試験", 開始深度=z, 合計打撃回数=n, 合計貫入量=cm * unit)
        for z, n, cm in tests
    ]
    epochs = [(0, 4, "完新世"), (4, 8, "更新世")] if ages else []
    core += [
        element("地質時代", 上端深度=a, 下端深度=b, 地質時代名=epoch) for a, b, epoch in epochs
    ]
    head = f'<?xml version="1.0" encoding="Shift_JIS"?>\n<!DOCTYPE ボーリング情報 {doctype}>\n'
    body = f"<コア情報>{''.join(core)}</コア情報>"
    return f'{head}<ボーリング情報 DTD_version="{version}">{body}</ボーリング情報>'


def read(folder, content, overrides=None):
    (folder / "log.xml").write_bytes(
        content if isinstance(content, bytes) else content.encode("cp932")
    )
    return read_inputs(write_study(folder, HEAD + SITE), overrides)


@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
@pytest.mark.parametrize("version", ["2.10", "3.00", "4.00"])
def test_a_log_becomes_layers(tmp_path, version, encoding):
    layers = read(tmp_path, log(version).encode(encoding)).tables.site.layers
    assert [(x.thickness_m, x.soil, x.n_value, x.age) for x in layers] == [
        (2, "silt", 1, "alluvial"),
        (2, "fine-sand", 12, "alluvial"),
        (2, "sandy-gravel", 75, "diluvial"),
    ]


def test_the_engineer_can_overrule_the_interpretation(tmp_path):
    table = {
        "file": "log.xml",
        "bedrock_depth_m": 3,
        "alluvium_depth_m": 0,
        "soils": {"謎": "gravel"},
    }
    overrides = {"site.layers.1.n_value": 20, "site.boring_log": table}
    layers = read(tmp_path, log(strata=["謎", "砂"], ages=False), overrides).tables.site.layers
    assert [(x.thickness_m, x.soil, x.n_value) for x in layers] == [
        (2, "gravel", 1),
        (1, "fine-sand", 20),
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (log("1.10"), "version 1.10"),
        (log(strata=["謎"]), "no known soil"),
        (log(ages=False), "alluvium_depth_m"),
        (log(doctype='[<!ENTITY a "b">]'), "entities"),
        (log()[:-30], "line 3: this is not XML"),
    ],
    ids=range(5),
)
def test_a_faulty_log_is_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


def test_the_three_specimens_agree(data, tmp_path):
    found = [read(tmp_path, path.read_bytes()) for path in sorted((data / "boring").iterdir())]
    for inputs in found:
        layers = inputs.tables.site.layers
        assert [x.thickness_m for x in layers[:3]] == [1.8, 1.2, 4.4]
        assert [x.n_value for x in layers[:2]] == [2, 3] and layers[-1].age == "diluvial"
        assert any("no test lies in 22.45" in warning for warning in inputs.warnings)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"site.layers.0.curves": "peat"}, "layers.0.curves.*'peat'. Known: clay, sand, stiff"),
        ({"site.amplification": {"a": 1, "b": 1}}, "exclude each other"),
        ({"site.curves.stiff.damping": [1, 10]}, "percentage"),
        ({"site.curves.stiff.damping": [0.01]}, "lists of one length"),
        ({"site.bedrock.unit_weight_kN_m3": 1.9}, "at least 5"),
    ],
)
def test_faulty_soil_is_refused(tmp_path, overrides, words):
    with pytest.raises(InputError, match=words):
        read_inputs(write_study(tmp_path, HEAD + SOIL), overrides)


def test_layers_by_n_are_divided_and_those_by_vs_on_request(tmp_path):
    path = write_study(tmp_path, HEAD + SOIL)
    assert read_inputs(path).data["site.divisions"] == [5, 1]
    assert read_inputs(path, {"site.max_sublayer_m": 4}).data["site.divisions"] == [3, 3]
