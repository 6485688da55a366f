import pytest

from island_lss import load_instance

FORECAST = "product,selling price,2027-01,2027-02,2027-03|Tea,12,100,0,300"
LIST = "product,supplier,price|Tea,A,6"


@pytest.fixture
def load(tmp_path):
    """Reads a buyer's folder, in whose tables | ends a row."""

    def write_and_load(offers=LIST, forecast=FORECAST, **others):
        for name, text in {"Price list": offers, "forecast": forecast, **others}.items():
            if text:
                rows = text.replace("|", "\n").replace(" \n ", " | ")
                (tmp_path / f"{name}.csv").write_text(rows, "utf-8")
        return load_instance(tmp_path)

    return write_and_load
