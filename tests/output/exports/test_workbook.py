import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.output.exports.samples import KINDS, NAMES, TITLE, sample
from wmnplan.output.exports.data import HEADINGS
from wmnplan.output.exports.workbook import workbook
from wmnplan.output.wording.plan import verdict


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


@pytest.mark.parametrize("kind", KINDS)
def test_each_sheet_equals_its_csv_under_headings_with_units(kind):
    exports = sample(kind)
    summary, *sheets = opened(exports.content("plan.xlsx"))
    assert summary["B2"].value == verdict(exports.result.plan, exports.result.mesh.radio)
    assert "Routers" in [sheet.title for sheet in sheets]
    for sheet in sheets:
        content = exports.content(f"{sheet.title.lower()}.csv")
        table = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
        headings, *rows = sheet.values
        assert list(headings) == [HEADINGS[name] for name in table.columns]
        for row, texts in zip(rows, table.to_numpy(), strict=True):
            for value, text in zip(row, texts, strict=True):
                if type(value) in (int, float):
                    assert value == pytest.approx(float(text))
                else:
                    assert ("" if value is None else str(value)) == text.removeprefix("'")


def test_names_are_text_and_never_formulas():
    content = sample("names").content("plan.xlsx")
    book = opened(content)
    assert [cell.value for cell in book["Areas"]["B"][1:]] == NAMES
    assert any(TITLE in str(cell.value) for cell in book["Summary"]["B"])
    assert "Demand (Mbit/s)" in [cell.value for cell in book["Routers"][1]]
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


@settings(max_examples=30)
@given(
    st.lists(
        st.sampled_from(["#N/A", "=1+1", "007", "1-2", "TRUE", "a\x00b"]) | st.text(min_size=1), min_size=1
    )
)
def test_any_text_is_stored_as_text(texts):
    cells = opened(workbook({"names": pd.DataFrame({"name": texts})}, {}))["Names"]["A"][1:]
    for text, cell in zip(texts, cells, strict=True):
        assert cell.data_type == "s"
        assert cell.value == text or not text.isprintable()
