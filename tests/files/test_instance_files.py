import json
import shutil
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from island_lss import InputError, Instance, load_instance, save_instance
from island_lss.model.limits import KINDS
from island_lss.model.problem import tabulate
from tests.clusters import need
from tests.support import ENVIRONMENT, invoke, random_instance, with_rules, with_terms

FORMS = ["instance.json", "instance.xlsx", "folder"]
AWKWARD = [
    *(
        "=SUM(A1)",
        "'=1",
        "'x",
        "-5",
        "@a",
        "[bold]",
        "#N/A",
        "0001",
        "1.50",
        "1e3",
        "1,234",
        "TRUE",
    ),
    *("Café", "北京 ✅", 'a "b", c;d', "a\tb", "a\r\nb", "\x1b[31m", "_x0041_", "2026-01-01"),
    *("Total", "product", "name", "value", "sep=;", "none", "<b>&", "Jan", "3", "1", "2"),
]


def awkward_instance(seed):
    """Every float with all its digits, under names that a spreadsheet likes to change."""
    rng = np.random.default_rng(seed)
    data = random_instance(seed).model_dump()
    names = [AWKWARD[index] for index in rng.permutation(len(AWKWARD))]
    renamed = {row["name"]: names.pop() for row in data["products"] + data["suppliers"]}
    for row in data["products"] + data["suppliers"] + data["offers"]:
        row |= {key: renamed[row[key]] for key in ("name", "product", "supplier") if key in row}
    data["offers"][0]["unit_price"] = rng.choice([1.234, 1e-300, 9e14, 0.1 + 0.2])
    if rng.random() < 0.7:
        data["periods"] = [names.pop() for _ in data["products"][0]["base_demand"]]
    return Instance.parse(data | {"name": names.pop()})


def with_words(instance, seed):
    """Groups, codes and all that is only shown, in awkward spellings."""
    rng, data = np.random.default_rng(seed), instance.model_dump()

    def word():
        return str(rng.choice(AWKWARD))

    for row in data["products"] + data["suppliers"]:
        row["groups"] = [f"{word()}, {number}" for number in range(rng.integers(3))]
    for number, rule in enumerate(data["rules"]):
        rule["name"] = f"{word()} {number}"
    data["products"][0].update(description=word(), unit="kg", demand_error=0.2)
    quoted = {"currency": "GBP", "rate": 1.17, "unit": "Box", "size": 6, "days": 1}
    data["offers"][-1]["quoted"] = quoted | {"product": word(), "supplier_id": "shop.a"}
    if len(data["offers"]) > 1:
        data["offers"] = [*data["offers"], data["offers"][1] | {"code": word(), "min_quantity": 9}]
    return Instance.parse(data | {"currency": "EUR"})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(40))
def test_any_instance_survives_each_form_unchanged(tmp_path, form, seed):
    instance = awkward_instance(seed)
    if seed % 2:
        data = with_terms(instance, seed).model_dump()
        first = data["products"][0]
        first["reference_demand"] = first["base_demand"] if seed % 3 else 7
        instance = Instance.parse(data)
    if seed % 4 > 1 and np.max(instance.offers[0].unit_price) < 1e9:
        instance = with_words(with_rules(instance, seed), seed)
    save_instance(instance, tmp_path / form)
    assert load_instance(tmp_path / form) == instance


@pytest.mark.parametrize("form", FORMS)
def test_a_limit_may_be_absent_in_some_periods(tmp_path, form):
    data, limits = load_instance().model_dump(), [None, 90, None, 0]
    data["products"][0]["max_price"] = data["suppliers"][0]["total_capacity"] = limits
    data["offers"][0]["capacity"] = limits
    save_instance(instance := Instance.parse(data), tmp_path / form)
    assert load_instance(tmp_path / form) == instance
    problem = tabulate(instance)
    for read in (problem.markets["max_price"], problem.quotes["capacity"]):
        assert read[0].tolist() == [np.inf, 90, np.inf, 0]
    rows = problem.limits.rows
    assert rows["room"][rows["kind"] == list(KINDS).index("total_capacity")].tolist() == [90, 0]


def test_names_are_text_in_a_workbook_and_in_csv(tmp_path):
    instance = Instance.parse(load_instance().model_dump() | {"name": "=SUM(A1)"})
    for form in FORMS:
        save_instance(instance, tmp_path / form)
    cell = openpyxl.load_workbook(tmp_path / "instance.xlsx")["settings"]["B2"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")
    assert "name,'=SUM(A1)" in (tmp_path / "folder/settings.csv").read_text("utf-8")


def test_a_workbook_saved_by_libreoffice_reads_correctly(tmp_path):
    need(shutil.which("soffice"), "LibreOffice (soffice)")
    data = json.loads(load_instance().model_dump_json().replace("P1", "0001").replace("S1", "=É1"))
    save_instance(instance := Instance.parse(data), path := tmp_path / "instance.xlsx")
    book = openpyxl.load_workbook(path)
    book["offers"]["C2"], book["offers"]["F2"] = "=3*19", '=""'
    book["offers"]["G2"].number_format = "0%"
    book.save(path)
    with pytest.raises(InputError, match="no saved value"):
        load_instance(path)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", path]
    subprocess.run(convert, cwd=tmp_path, check=True, capture_output=True)
    assert load_instance(tmp_path / "saved/instance.xlsx") == instance


@pytest.mark.parametrize("form", FORMS)
def test_saving_replaces_nothing_unless_asked(tmp_path, form):
    first = with_terms(Instance.parse(load_instance().model_dump() | {"periods": list("abcd")}), 1)
    save_instance(first, tmp_path / form)
    with pytest.raises(InputError, match="already exists"):
        save_instance(second := random_instance(1), tmp_path / form)
    assert load_instance(tmp_path / form) == first
    save_instance(second, tmp_path / form, overwrite=True)
    saved = load_instance(tmp_path / form)
    assert saved == second


def test_a_setting_split_by_its_own_comma_is_refused(tmp_path):
    save_instance(load_instance(), tmp_path)
    (tmp_path / "settings.csv").write_text("setting,value,note\ninitial_budget,75,000,")
    with pytest.raises(InputError, match="row 2: is the value 75,000"):
        load_instance(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_reads_the_same_in_any_encoding(tmp_path, encoding):
    instance = Instance.parse(load_instance().model_dump() | {"name": "Café"})
    (tmp_path / "i.json").write_bytes(instance.model_dump_json().encode(encoding))
    assert load_instance(tmp_path / "i.json") == instance


def test_a_code_page_that_the_bytes_leave_open_is_asked_for(tmp_path, monkeypatch):
    instance = Instance.parse(load_instance().model_dump() | {"name": "Şeker"})
    (path := tmp_path / "i.json").write_bytes(instance.model_dump_json().encode("cp1254"))
    assert (
        "in cp1254" in (asked := invoke("check", path, status=2).stderr) and "--encoding" in asked
    )
    assert "Şeker" in invoke("check", path, "--encoding", "windows-1254").stdout
    assert "unknown encoding" in invoke("check", path, "--encoding", "rot13", status=2).stderr
    assert load_instance(path, encoding="cp1254") == instance
    monkeypatch.setenv("ISLAND_LSS_ENCODING", "cp1254")
    assert load_instance(path) == instance


def test_faults_in_values_and_between_rows_are_listed_together(tmp_path):
    data = json.loads(load_instance().model_dump_json())
    data["offers"][0] |= {"unit_price": "Not provided", "supplier": "S11"}
    data["offers"][5] = data["offers"][4] | {"late_rat": 0.1}
    data["products"][1]["base_demand"][2] = -1
    (tmp_path / "i.json").write_text(json.dumps(data))
    with pytest.raises(InputError) as caught:
        load_instance(tmp_path / "i.json")
    assert [line.split(": ")[1] for line in str(caught.value).splitlines()] == [
        "products[1].base_demand[2]",
        "offers[0].unit_price",
        "offers[5].late_rat",
        "offers[5]",
        "offers[0].supplier",
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("i.json", '{"name": "a", "name": "b"}', "'name' is given twice"),
        ("i.json", '{"name": ', "not valid JSON.*line 1"),
        ("i.json", "[" * 100_000, "not valid JSON"),
        ("i.json", '{"name": ' + "[" * 600 + "]" * 600 + "}", "name: should be"),
        ("i.json", "[]", "should be a table"),
        ("i.json", '{"products": [3], "offers": 5}', "suppliers: is required"),
        ("offers.csv", "", "name the folder"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_instance_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load_instance(tmp_path / name)


def test_a_file_above_the_limit_is_refused(tmp_path):
    with (tmp_path / "i.json").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(InputError, match="limit of 100 MB"):
        load_instance(tmp_path / "i.json")


def test_json_and_configs_load_without_heavy_libraries():
    code = (
        "import sys, island_lss.files.run_config, island_lss.files.instance_files;"
        "print({'numpy', 'pandas', 'openpyxl'} & sys.modules.keys())"
    )
    output = subprocess.check_output([sys.executable, "-c", code], env=ENVIRONMENT, text=True)
    assert output == "set()\n"
