"""`bound` and `report` on a local moto server."""

from click.testing import CliRunner

from island_lss.cli import main
from tests.runs import run_small


def test_a_bound_saved_on_s3_reaches_the_report(bucket, tmp_path):
    store, page = run_small(f"{bucket}/run").store, tmp_path / "page.html"
    for arguments in (
        ["bound", store, "--points=1", "--time-limit=0.01", "--workers=0"],
        ["report", store, f"--out={page}"],
    ):
        result = CliRunner().invoke(main, arguments)
        assert result.exit_code == 0, result.output
    assert "% above this one" in page.read_text(encoding="utf-8")
