import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wmloc import documents
from wmloc.documents import _decode, _docx

SAMPLE = "Café “quotes” – and\nanother line"
letters = st.characters(exclude_categories=["Cs", "Cc"], exclude_characters="\ufeff\ufffe\uffff")
texts = st.text(letters | st.sampled_from('\n",;\t'), max_size=60).map(lambda text: f"A {text}.")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("read")

    def run(name, content, **options):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(documents.read(folder / name, **options))

    return run


def as_csv(rows, **options):
    csv.writer(out := io.StringIO(), **options).writerows(rows)
    return out.getvalue()


@given(
    st.lists(texts, min_size=1, max_size=4),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_what_is_written_is_read_back(read, docx, items, encoding):
    records = [{"id": str(i), "text": text} for i, text in enumerate(items)]
    rows = [("id", "text"), *(record.values() for record in records)]
    files = {
        "a.jsonl": "\r\n".join(json.dumps(r, ensure_ascii=False) for r in records),
        "a.json": json.dumps({"data": records}, indent=1),
        "a.csv": as_csv(rows),
        "a.tsv": as_csv(rows, delimiter="\t"),
        "b.csv": "An export\n" + as_csv(rows, delimiter=";"),
    }
    for name, content in files.items():
        assert [
            {"id": d.id, "text": d.text} for d in read(name, content.encode(encoding))
        ] == records
    assert read("a.md", items[0].encode(encoding))[0].text == items[0]
    assert read("a.docx", docx(items[0]))[0].text == items[0]


FRAGMENTS = b'{"text": {"pivots":[ {"token_ids":[ text,id\n " ]} 1e999 \n \r'.split(b" ")
noise = st.lists(st.sampled_from(FRAGMENTS) | st.binary(max_size=6)).map(b"".join)


@given(noise, st.sampled_from(documents.FORMATS))
def test_any_bytes_give_documents_or_errors(read, content, kind):
    found = read("noise", content, format=kind)
    assert found
    for d in found:
        assert sum(part is not None for part in (d.text, d.token_ids, d.pivots, d.error)) == 1
        assert d.error is None or d.error.startswith(d.source)


@given(st.data())
def test_a_damaged_docx_is_an_error_and_no_crash(read, docx, data):
    packed = bytearray(docx(SAMPLE))
    packed[data.draw(st.integers(0, len(packed) - 1))] ^= data.draw(st.integers(1, 255))
    (document,) = read("damaged.docx", bytes(packed))
    assert document.text == SAMPLE or document.error


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-16-be"])
def test_encodings_without_a_mark(read, encoding):
    (document,) = read("a.txt", SAMPLE.encode(encoding))
    assert (document.text, bool(document.notes)) == (SAMPLE, encoding == "cp1252")


def test_a_named_encoding_is_obeyed(read):
    assert read("a.txt", "Привет".encode("cp1251"), encoding="cp1251")[0].text == "Привет"


def test_docx_is_read_as_it_looks(read, docx):
    body = (
        '<w:p><w:pPr><w:tabs><w:tab w:pos="1"/></w:tabs></w:pPr><w:r><w:t>One</w:t><w:tab/></w:r>'
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        "<w:del><w:r><w:delText>gone</w:delText></w:r></w:del><w:ins><w:r><w:t>new</w:t></w:r></w:ins>"
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        ""
        "</w:p><w:tbl><w:tr><w:tc><w:p><w:r><w:t>a</w:t><w:br/><w:t>b</w:t></w:r></w:p></w:tc></w:tr></w:tbl>"
    )
    assert read("a.docx", docx(body=body))[0].text == "One\tnew\na\nb"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"text": "open', "broken JSON"),
        ('{"token_ids": [1, -2]}', "entry 1 is -2"),
        ('{"token_ids": [1.5]}', "entry 0 is 1.5"),
        ('{"pivots": [0.5, 1.2]}', "entry 1 is 1.2"),
        ('{"pivots": [0.5], "scored": []}', "as long as"),
        ('{"body": "x"}', "--text-field"),
        ('{"text": 5}', "must be a string"),
        ('{"text": "a", "pivots": []}', "keep one"),
        ("[" * 100_000, "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_record_names_its_line_and_spares_the_rest(read, line, cause):
    first, bad, last = read("a.jsonl", f'{{"text": "a"}}\n\n{line}\n{{"text": "b"}}')
    assert (first.text, last.text) == ("a", "b")
    assert "a.jsonl:3: " in bad.error and cause in bad.error


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.txt", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        ("a.pdf", b"%PDF-1.7", "a PDF"),
        ("a.txt", "é é é\né".encode() + b"\xff", "a.txt:2: this UTF-8 text has damaged"),
        ("a.csv", "id,body\n1,x", "no column 'text'"),
        ("a.csv", "id,text\n1,x,y", "a.csv:2: the row has more cells"),
        ("a.csv", 'id,text\n1,"x', "a.csv:2: broken CSV"),
        ("a.jsonl", "\n", "no records"),
        ("a.json", "", "no records"),
        ("a.jsonl", '[\n{"text": "a"}\n]', "--input-format json"),
        ("a.jsonl", '{"text": null}', "no value for 'text'"),
        ("a.txt", "Привет, мир".encode("cp1251"), "give --encoding"),
    ],
)
def test_a_bad_file_names_its_cause(read, name, content, cause):
    assert cause in read(name, content)[0].error


def test_limits(read, docx, monkeypatch):
    monkeypatch.setattr(_docx, "MAX_UNPACKED", 1000)
    monkeypatch.setattr(_decode, "MAX_RECORD", 1000)
    assert "unpacks to over" in read("a.docx", docx("a" * 1000))[0].error
    long, short = read("a.jsonl", json.dumps({"text": "a" * 3000}) + '\n{"text": "b"}')
    assert "characters long" in long.error and short.text == "b"


def test_a_folder_is_read_in_order_without_hidden_files(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "loop").symlink_to(tmp_path)
    for name in ("b.txt", "a.md", "sub/c.txt", ".hidden", "~$lock.docx"):
        (tmp_path / name).write_text(name)
    assert [d.text for d in documents.read(tmp_path)] == ["a.md", "b.txt", "sub/c.txt"]
