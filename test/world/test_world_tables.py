"""Tables as people save them, and tables that are wrong."""

import random
import re

import numpy as np
import pytest
import world_samples as scene
from hypothesis import given, settings
from hypothesis import strategies as st
from world_samples import follow, play, world_of

from isac_ros.errors import InputError
from isac_ros.world.formats import read_recording


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def shuffled(text):
    header, *rows = text.splitlines()
    random.Random(1).shuffle(rows)
    return scene.table(header, rows)


SPELLINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": each_line(
        lambda line: ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(","))
    ),
    "letter case": str.upper,
    "column order": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "spaces": each_line(lambda line: f"  {line.replace(',', ' , ')} "),
    "only spaces": lambda text: text.replace(",", "   "),
    "empty rows": lambda text: "\n,,,\n" + text.replace("\n", "\n\n,,,\n  \n"),
    "title": lambda text: "Run 3, 12 May; time, id, x and y of cars\nsep=,\n\n" + text,
    "title that lists the columns": lambda text: "Columns: time, id, x, y\ntime id x y\n" + text,
    "commented header": lambda text: "# " + text,
    "trailing commas": each_line(lambda line: line + ",,"),
    "index column": each_line(lambda line: ("," if line[0].isalpha() else "5,") + line),
    "bounds": each_line(lambda line: line + (",xmin,y_min" if line[0].isalpha() else ",1,1")),
    "unsorted rows": shuffled,
    "accountants' minus": lambda text: re.sub(r"(?<=,)-([\d.]+)", r"(\1)", text),
    "padding": lambda text: text.replace("\n", "\0\n"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("write", [scene.plain, scene.ngsim, scene.interaction, scene.highd])
def test_spelling_changes_nothing(tmp_path, write, spelling):
    clean = read_recording(world_of(tmp_path, write()))
    saved = read_recording(world_of(tmp_path, SPELLINGS[spelling](write())))
    assert (saved.format, saved.id, saved.dropped) == (clean.format, clean.id, {})
    for key in ("stamp", "pose", "body", "bounds"):
        np.testing.assert_array_equal(getattr(saved, key), getattr(clean, key))


def test_lines_are_counted_across_batches_and_quoted_line_breaks(tmp_path):
    rows = [f"{row}," for row in line("a", np.r_[0:7000] / 10)]
    rows[1999] += '"two\nlines"'
    text = scene.table("time,id,x,y,note", rows)
    assert len(read_recording(world_of(tmp_path, text)).stamp) == 7000
    with pytest.raises(InputError, match="line 6503, column 'x'"):
        read_recording(world_of(tmp_path, text.replace("650.0,a,", "650.0,a,ca. ")))


def test_ids_are_text(tmp_path):
    text = scene.plain().replace(",7,", ",007,").replace(",12,", ',"Bus, line 4",')
    assert read_recording(world_of(tmp_path, text)).id == ["007", "Bus, line 4"]
    text = scene.plain().replace(",7,", ",7.0,").replace(",12,", ",12.0,")
    assert read_recording(world_of(tmp_path, text)).id == ["12", "7"]


def test_thousands_separators(tmp_path):
    for rows in ("0;a;1.200,5;3\n1;a;1.210;3", "0;a;1 200,5;3\n1;a;1 210;3"):
        recording = read_recording(world_of(tmp_path, "time;id;x;y\n" + rows))
        assert recording.pose[:, 0].tolist() == [1200.5, 1210]


def line(name, times, start=0.0):
    return [f"{t:.1f},{name},{start + 10 * t:.1f},2" for t in times]


def test_a_gap_splits_a_track_and_stays_empty(tmp_path):
    text = scene.table("time,id,x,y", line("a", np.r_[0:21, 50:61] / 10))
    frames, _ = play(world_of(tmp_path, text), users=("a",))
    assert follow(frames, "a")[0][[0, -1]].tolist() == [0, 2]
    assert follow(frames, "a#2")[0][[0, -1]].tolist() == [5, 6]
    assert not any(frame.id for frame in frames[41:100])
    assert frames[-1].is_user.all()
    bridged, _ = play(world_of(tmp_path, text, max_gap=4))
    time, position, *_ = follow(bridged, "a")
    assert len(time) == 121
    np.testing.assert_allclose(position[:, 0], 10 * time, atol=1e-6)


def test_an_id_reused_at_once_elsewhere_is_split(tmp_path):
    rows = line("a", np.r_[0:10] / 10) + line("a", np.r_[10:20] / 10, start=300)
    assert read_recording(world_of(tmp_path, scene.table("time,id,x,y", rows))).id == ["a", "a#2"]


def test_a_teleport_between_coarse_samples_splits_a_track(tmp_path):
    rows = [f"{t},a,{max(0, t - 5) * 12 + (40 if t > 5 else 0)},0" for t in range(12)]
    assert read_recording(world_of(tmp_path, scene.table("time,id,x,y", rows))).id == ["a", "a#2"]


def test_every_row_left_out_is_counted(tmp_path):
    rows = line("a", np.r_[0:30] / 10)
    rows[20] = "2.0,a,900,2"
    rows += [rows[3], "0.5,a,5.5,2", "3.0,a,NaN,2", "3.1,a,,2", "3.2,a,#REF!,2", "1,,2,3"]
    rows += ["1,lonely,0,0", "time,id,x,y", "3.3,a,3", "Total,,90,60"]
    recording = read_recording(world_of(tmp_path, scene.table("time,id,x,y", rows)))
    assert recording.id == ["a"]
    assert recording.dropped == {
        "row far off its track": 1,
        "repeated row": 1,
        "row contradicted by another of the same id and time": 2,
        "row with a missing or impossible value": 4,
        "row with no id": 1,
        "row with no neighbour in time": 1,
        "row of text among the data": 2,
    }
    assert len(recording.stamp) + recording.dropped.total() == len(rows)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "is empty"),
        ("time,id,x,y\n", "no rows"),
        ("time,id,x\n0,a,1\n", "line 1: no column 'y'"),
        ("time,id,lat\n0,a,48.1\n", "no column 'longitude'"),
        ("time,id,x (px),y (px)\n0,a,1,1\n1,a,2,2", r"'x \(px\)' is in 'px'"),
        ("time,id,x,x,y\n0,a,1,1,1\n", "could both be x"),
        ("0,1,1,1\n1,1,2,2\n", "found no header"),
        ("frame,id,x,y\n0,a,1,1\n1,a,2,2\n", "frame_rate"),
        ("time,id,x,y\n0,a,1,1\n\n1,a,one,2\n", "line 4, column 'x': 'one' is no number"),
        ("time,id,x,y\n0,0,a,1,5,1,5\n", "line 2: 7 cells.*decimal commas"),
        ("time\tid\tx\ty\n0\ta\t1,234\t1\n1\ta\t1,240\t1\n", "decimals or thousands"),
        ('time,id,x,y\n0,a,1,1\n1,"a,2,2\n2,a,3,3\n', "line 3: a quotation mark"),
        ("time,id,x,y\n0,a,1,1\n100,a,2,1\n200,a,3,1\n", "100 s apart.*time_unit"),
        ("time,id,x,y\n0,a,0,1\n0.1,a,1500,1\n", "15,000 m/s.*length_unit"),
        ("time,id,x,y\n" + "".join(f"{k // 5},a,{k},1\n" for k in range(20)), "two places"),
        ("time,id,x,y\n0,a,1,1\n0,b,2,2\n", "no track"),
        ("time,id,x,y\n0,a,1,\n1,a,2,\n", "column 'y' holds no number"),
        ("time,id,x,y\n" + "1" * 200_000, "line 2: longer than"),
        ("a," * 2000, "more than 1,000 columns"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(world_of(tmp_path, content))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    write=st.sampled_from(
        [scene.plain, scene.ngsim_text, scene.highd, scene.fcd, scene.commonroad]
    ),
    edits=st.lists(
        st.tuples(
            st.integers(0, 1500),
            st.integers(0, 6),
            st.sampled_from([*'\n",; \t-.:#<>/', "", "nan", "inf", "e300", "e-9", "9999999"]),
        ),
        max_size=4,
    ),
)
def test_a_damaged_file_plays_or_is_refused(tmp_path_factory, write, edits):
    text = write()
    for at, length, insert in edits:
        text = text[:at] + insert + text[at + length :]
    try:
        frames, _ = play(world_of(tmp_path_factory.getbasetemp(), text), 0.25, duration=4)
    except InputError:
        return
    for frame in frames:
        assert np.isfinite(np.c_[frame.position, frame.velocity, frame.yaw, frame.size]).all()
