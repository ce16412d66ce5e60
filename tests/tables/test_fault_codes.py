import pytest

from queuesite.documents.errors import InputError
from tests.tables.support import CUSTOMERS, imported


@pytest.mark.parametrize(
    ("given", "code", "arguments"),
    [
        ({"customers": CUSTOMERS.replace(",30", ",lots")}, "bad_cell", {"table": "customers", "column": "demand"}),
        ({"customers": "id,lat,lon\na,1,2\n"}, "missing_column", {"table": "customers", "field": "demand"}),
        (
            {"customers": "id,lat,Lat,lon,demand\na,1,1.5,2,3\n"},
            "ambiguous_column",
            {"table": "customers", "field": "lat"},
        ),
        ({"customers": b"\x89PNG\0\0\0"}, "bad_file", {"source": "customers.csv"}),
        ({"cv": "high"}, "bad_option", {"option": "cv"}),
    ],
)
def test_a_fault_in_tables_has_a_code_and_arguments(given, code, arguments):
    with pytest.raises(InputError) as caught:
        imported(**given)
    assert (caught.value.errors[0].code, caught.value.errors[0].arguments) == (code, arguments)
