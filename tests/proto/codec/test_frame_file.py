import io
import json

import pytest

from cellcut import InputError
from cellcut.codec.frame_file import read_frames

FRAME = {"subchannels": 1, "mobiles": [{"id": "Zoë", "anchor": "c", "snr_db": [3]}]}
LINE = json.dumps(FRAME, ensure_ascii=False)
PRETTY = json.dumps(FRAME, ensure_ascii=False, indent=2)


def read(data):
    data = data.encode() if isinstance(data, str) else data
    return [
        str(frame) if isinstance(frame, InputError) else frame.roster.mobile_ids
        for frame in read_frames(io.BufferedReader(io.BytesIO(data)), "f")
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "text",
    [f"\n{LINE}\n\n{LINE}", f"{PRETTY}\n{PRETTY}\n", f"[{LINE},\n{LINE}]", f"[{LINE},{LINE}]"],
)
def test_every_way_of_saving_gives_the_same_frames(text, line_end, encoding):
    assert read(text.replace("\n", line_end).encode(encoding)) == [("Zoë",), ("Zoë",)]


def test_a_bad_line_is_named_and_the_next_is_read():
    first, second, third = read(f"{LINE}\n\n{LINE[:-1]}\n{LINE}\n")
    assert second.startswith("f:3: not valid JSON")
    assert first == third == ("Zoë",)


def test_an_error_in_a_later_indented_frame_names_its_first_line():
    [_, error] = read(f"{PRETTY}\n{PRETTY.replace('3', 'NaN')}")
    assert error.startswith(f'f:{len(PRETTY.splitlines()) + 1}: mobile "Zoë": snr_db[0] is NaN')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000 + "]", "nested too deeply"),
        ('{"subchannels": 1, "subchannels": 2}', 'the key "subchannels" appears twice'),
        ('{"subchannels": 0, "mobiles": []}', "subchannels must be a whole number from 1"),
        (LINE.replace("3", "9" * 5000), "snr_db[0] is inf"),
        ("42", "the frame must be a JSON object"),
    ],
    ids=["deep", "repeated key", "no subchannels", "huge integer", "no object"],
)
def test_what_is_no_frame_is_explained(text, message):
    [error] = read(text)
    assert message in error


def test_a_legacy_code_page_is_refused_not_guessed():
    problem = "f:1: this is not UTF-8; save the file as UTF-8"
    assert read(f"{LINE}\n".encode("cp1252") + LINE.encode()) == [problem, ("Zoë",)]


def test_a_file_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr("cellcut.codec.frame_file.MAX_MESSAGE_BYTES", 50)
    for text in (LINE, PRETTY):
        with pytest.raises(InputError, match="more than 50 characters"):
            read(text)


def test_a_bad_line_gets_one_error_however_much_is_wrong_with_it():
    stream = io.BufferedReader(io.BytesIO(b'{"id": "m1"}, {"id": "m2"}]}\n'))
    [error] = read_frames(stream, "<stdin>", live=True)
    assert isinstance(error, InputError)
