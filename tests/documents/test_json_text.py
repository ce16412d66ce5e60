import codecs
import json
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from queuesite.documents.errors import InputError, LimitError, TooLargeError
from queuesite.documents.json_text import read_json
from queuesite.documents.limits import InputLimits
from tests.documents.samples import faults_of

VALUE = {"name": 'Zürich 東京 🚑 "[[{" \\', "numbers": [1, 2.5, None, 1e300, 1e-300]}

json_values = st.recursive(
    st.none() | st.floats(allow_nan=False, allow_infinity=False) | st.text('[]{}"\\é0e', max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text('[}"\\', max_size=3), inner, max_size=3),
)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_encoding_reads_alike(encoding, mark):
    assert read_json((mark + json.dumps(VALUE, ensure_ascii=False) + "\r\n").encode(encoding)) == VALUE


def test_escaped_pairs_and_backslashes_are_not_mistaken_for_bad_text():
    assert read_json(rb'["\ud83d\ude91", "\\u0000"]') == ["🚑", "\\u0000"]


@pytest.mark.parametrize(
    ("data", "pointer", "words"),
    [
        (b'{"a": [1, NaN]}', "/a/1", "finite"),
        (b'{"a": -Infinity}', "/a", "finite"),
        (b'{"a": 1e999}', "/a", "finite"),
        (b'{"a": -1.5E+0400}', "/a", "finite"),
        (b'{"a": ' + b"9" * 250 + b"e99}", "/a", "finite"),
        (b'{"a": ' + b"9" * 50_000 + b"}", "/a", "finite"),
        (b'{"a/b": {"k": 1, "j": 2, "k": 3}}', "/a~1b/k", "'k' is repeated"),
        (rb'{"a": ["x\u0000"]}', "/a/0", "NUL"),
        (rb'{"a": "\udc00"}', "/a", "surrogate"),
        (rb'{"\ud800": 1}', "/?", "surrogate"),
        (b"", "", "empty"),
        (codecs.BOM_UTF8 + b" \n", "", "empty"),
        (b'{\n"a": "Z\xfcrich"}', "", "Line 2 is not valid UTF-8"),
        (b'{"a": 1,\n}', "", "line 2, column 1: a comma"),
        (b'{"a": [1', "", "ends too soon"),
        (b"{'a': 1}", "", "double quotes"),
        (b'{"a": 1 // one\n}', "", "no comments"),
        (b"PK\x03\x04", "", "queuesite import"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_bad_text_names_its_place(data, pointer, words):
    [fault] = faults_of(read_json, data)
    assert fault.pointer == pointer
    assert words in fault.detail
    assert len(str(fault).encode()) < 200


@pytest.mark.parametrize(
    ("data", "error", "setting"),
    [
        (b"[" + b" " * 100 + b"]", TooLargeError, "QUEUESITE_MAX_BODY_BYTES"),
        (b"[" * 50, LimitError, "QUEUESITE_MAX_NESTING"),
        (b"[" + b"[]," * 20 + b"1]", LimitError, "QUEUESITE_MAX_CONTAINERS"),
    ],
)
def test_limits_name_their_setting_and_cross_processes(data, error, setting):
    with pytest.raises(error, match=setting) as caught:
        read_json(data, InputLimits(max_body_bytes=100, max_nesting=5, max_containers=10))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), copy.errors) == (error, caught.value.errors)


def test_nesting_past_the_stack_is_refused_even_where_the_limit_allows_it():
    with pytest.raises(LimitError):
        read_json(b"[" * 200_000, InputLimits(max_nesting=10**6))


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("QUEUESITE_MAX_CELLS", "12")
    assert InputLimits.from_environment(max_cells=5, max_threads=3) == InputLimits(max_cells=12, max_threads=3)
    monkeypatch.setenv("QUEUESITE_MAX_CELLS", "lots")
    with pytest.raises(InputError, match="QUEUESITE_MAX_CELLS"):
        InputLimits.from_environment()


def depth(value):
    items = value.values() if isinstance(value, dict) else value
    return 1 + max(map(depth, items), default=0) if isinstance(value, list | dict) else 0


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(json_values)
def test_depth_is_measured_exactly_whatever_the_strings_hold(value):
    data = json.dumps([value]).encode()
    assert read_json(data, InputLimits(max_nesting=depth(value) + 1)) == [value]
    with pytest.raises(LimitError):
        read_json(data, InputLimits(max_nesting=depth(value)))
