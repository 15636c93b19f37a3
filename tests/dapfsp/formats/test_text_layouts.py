import gzip

import pytest

import dapfsp
from dapfsp import InputError, Instance, Schedule
from dapfsp.errors import InputNote, InputWarning
from dapfsp.formats import read_all, read_text
from tests.remarks import remarks
from tests.support import CASES, PUBLIC, needs_public_data, published

pytestmark = pytest.mark.filterwarnings("ignore::dapfsp.errors.InputNote")

TIMES = [[5, 8], [7, 2], [4, 6], [9, 3]]  # four jobs on two machines, so that n = 2m
PAIRS = "".join(f"0 {a} 1 {b}\n" for a, b in TIMES)
SETUPS = [[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [1, 2, 3, 0]]
ROWS = "".join(" ".join(map(str, row)) + "\n" for row in TIMES + SETUPS * 2)
JOB_ROWS = "".join(f"{a} {b}\n" for a, b in TIMES)
MATRIX = "".join(" ".join(map(str, row)) + "\n" for row in SETUPS)
ASSEMBLY = "NumAssemblySet\n2\nProTimeAssemblySet\n1 7\n2 9\nNumJob_NumSet\n1 2\n2 1\n3 1\n4 2\n"
HEADER = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
ORIGINAL = HEADER + "  4  2  873654221  30  28\nprocessing times :\n 5 7 4 9\n 8 2 6 3\n"
SAMPLES = {
    "taillard": ("4 2\n5 7 4 9\n8 2 6 3\n", Instance([TIMES])),
    "job-rows": ("4 2\n" + JOB_ROWS, Instance([TIMES])),
    "original": (ORIGINAL, Instance([TIMES])),
    "orlib": ("4 2\n" + PAIRS, Instance([TIMES])),
    "dpfsp": ("4 2\n3\n" + PAIRS, Instance([TIMES] * 3)),
    "sdst": ("4\n2\n" + ROWS, Instance([TIMES], setup=[[[[0] * 4, *SETUPS]] * 2])),
    "dhfsp": (
        f"4 2 2\n0\n{PAIRS}\n1\n{PAIRS.replace('0 5', '0 6')}",
        Instance([TIMES, [[6, 8], *TIMES[1:]]]),
    ),
    "due-first": ("4\n2\n20 15 30 25\n" + JOB_ROWS, Instance([TIMES])),
    "assembly": (
        "4 2\n2\n" + PAIRS + ASSEMBLY,
        Instance([TIMES] * 2, product=[1, 0, 0, 1], assembly=[7, 9]),
    ),
}


def each_number(text, form, separator):
    def line(text):
        numeric = all(cell.isdigit() for cell in text.split())
        return separator.join(map(form.format, text.split())) if numeric else text

    return "".join(line(one) + "\n" for one in text.splitlines()).encode()


RESAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "title in windows-1252": lambda text: f"Año 2017, máquinas\n\n{text}".encode("cp1252"),
    "title that begins as a bitmap does": lambda text: f"BMW doors\n{text}".encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "cr and tabs": lambda text: each_number(text, "\t{}", "").replace(b"\n", b"\r"),
    "no last line end": lambda text: text.rstrip().encode(),
    "blank rows and comments": lambda text: text.replace("\n", "\n\n# 1 2\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "commas and padding": lambda text: each_number(text, "{}", ",").replace(b"\n", b",,\n"),
    "commas": lambda text: each_number(text, "{}", ","),
    "12.0": lambda text: each_number(text, "{}.0", " "),
    "12,0 and semicolons": lambda text: each_number(text, "{},0", ";"),
    "12,0 and tabs": lambda text: each_number(text, "{},0", "\t"),
    "12,0 in quotes": lambda text: each_number(text, '"{},0"', ","),
    "exponents": lambda text: each_number(text, "{}.00e+00", "  "),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "sample.TXT"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return dapfsp.read(path, **options)

    return read


@pytest.mark.parametrize("form", RESAVED)
@pytest.mark.parametrize("layout", SAMPLES)
def test_every_layout_reads_the_same_in_every_form(read, layout, form):
    text, expected = SAMPLES[layout]
    instance = read(RESAVED[form](text))
    assert (instance, instance.name) == (expected, "sample")


@pytest.mark.parametrize("layout", sorted(set(SAMPLES) - {"assembly"}))
def test_a_file_cut_off_anywhere_is_refused(read, layout):
    text = SAMPLES[layout][0].rstrip()
    for length in range(len(text)):
        if layout == "sdst" and text[:length].split() == text.split()[:10]:
            continue  # a whole flow shop: see the test of it below
        with pytest.raises(InputError):
            read(text[:length])


def test_the_assembly_benchmark_cut_before_its_labels_is_not_a_dpfsp_file(read):
    data = (CASES / "assembly-layout.txt").read_bytes().rstrip()
    assert read(data).assembly.tolist() == [175, 218]
    for length in range(len(data)):
        with pytest.raises(InputError):
            read(data[:length])


def test_the_assembly_benchmark_survives_an_editor_that_breaks_lines_at_its_bare_crs(read):
    path = CASES / "assembly-layout.txt"
    assert read(path.read_text()) == dapfsp.read(path)


def test_a_setup_file_cut_after_its_times_is_a_flow_shop_that_says_so(read):
    with pytest.warns(InputNote, match="without setups"):
        assert read("4\n2\n" + JOB_ROWS) == Instance([TIMES])
    with pytest.raises(InputError, match="cut off after line 6"):
        read("4\n2\n" + JOB_ROWS, input_format="sdst")


@pytest.mark.filterwarnings("error")
def test_a_square_file_stays_taillards_with_a_warning_that_the_option_silences(read):
    text = "2 2\n5 8\n7 2\n"
    by_job, by_machine = Instance([[[5, 8], [7, 2]]]), Instance([[[5, 7], [8, 2]]])
    with pytest.warns(InputWarning, match="--input-format job-rows"):
        assert read(text) == by_machine
    assert read(text, input_format="taillard") == by_machine
    assert read(text, input_format="job-rows") == by_job
    assert read(text.replace("\n", "\nM1 M2\n", 1)) == by_job
    with remarks() as told:
        assert read("2\n2\n3\n5 8\n7 2\n").processing[0].tolist() == [[5, 8], [7, 2]]
    assert "--input-format taillard if" in told[0]


@pytest.mark.parametrize(
    ("text", "expected", "remark"),
    [
        ("4 2\n" + JOB_ROWS, "job-rows", None),
        ("4 2 my shop\n" + JOB_ROWS, "job-rows", None),
        ("shop 4 2\n" + JOB_ROWS, "job-rows", None),
        ("# machines jobs\n4 2\n" + JOB_ROWS, "job-rows", "names the machines first"),
        ("4 2 shop4_2\n" + PAIRS, "orlib", None),
        ("4 2 shop\n4 2\n5 7 4 9\n8 2 6 3\n", "taillard", "line 1"),
        ("4 2 # jobs, machines\n" + JOB_ROWS, "job-rows", None),
        ("4 jobs, 2 machines\n" + JOB_ROWS, "job-rows", None),
        ("Máquinas: 2\nTrabajos: 4\n" + JOB_ROWS, "job-rows", None),
        ("n = 4\nm = 2\nf = 3\n" + PAIRS, "dpfsp", None),
        ("jobs machines\n4 2\n" + JOB_ROWS, "job-rows", None),
        ("4 2\nJob M1 M2\nJ1 5 8\nJ2 7 2\nJ3 4 6\nJ4 9 3\n", "job-rows", None),
        ("4 2\n1 5 8\n2 7 2\n3 4 6\n4 9 3\n", "job-rows", None),
        ("4\n2\n5 7 4 9\n8 2 6 3\n", "taillard", None),
        ("4\n2\n" + PAIRS, "orlib", None),
        ("4\n2\n3\n" + PAIRS, "dpfsp", None),
        ("4 2\n3\n" + JOB_ROWS, "dpfsp", "line 2 was read as 3 factories"),
        ("4 2 3\n5 7 4 9\n8 2 6 3\n", "taillard", "may be the number of factories"),
        ("3 factories\n4 2\n" + PAIRS, "orlib", "factories = 1"),
        ("4 2 28\n" + PAIRS, "orlib", "the numbers after the counts on line 1"),
        ("4 2\n" + PAIRS + "Totals\n9 9 9 9\n", "orlib", "lines 6 to 7"),
        ("4 2\n" + JOB_ROWS + "Total 25 19\n", "job-rows", "line 6"),
        ("4 2\n" + JOB_ROWS + "\nMeasured by Ana\n", "job-rows", "line 7"),
        ("4 2\n# 1 1\n" + JOB_ROWS, "job-rows", "line 2"),
        ("4 2\n" + JOB_ROWS + "Setup times:\n" + MATRIX * 2, "sdst", None),
        (f"4 2\n{PAIRS}SSD\nM1\n{MATRIX}M2\n{MATRIX}", "sdst", None),
        ("4\n2\n" + ROWS.replace("0 1 2 3", "99 1 2 3"), "sdst", "after itself"),
    ],
)
def test_an_ordinary_form_is_read_and_what_is_left_out_is_named(read, text, expected, remark):
    with remarks() as told:
        assert read(text) == SAMPLES[expected][1]
    assert remark in told[0] if remark else not told


@pytest.mark.filterwarnings("error")
def test_far_more_machines_than_jobs_get_a_warning_that_the_option_silences(read):
    text = "2 4\n5 7 4 9\n8 2 6 3\n"
    with pytest.warns(InputWarning, match="2 jobs on 4 machines"):
        instance = read(text)
    assert read(text, input_format="job-rows") == instance
    assert read(text.replace("2 4", "4 2", 1)) == Instance([TIMES])


def test_one_number_a_line_is_read_once_the_layout_is_named(read):
    text, expected = SAMPLES["dpfsp"]
    with pytest.raises(InputError, match=r"one number a line.*--input-format"):
        read(text.replace(" ", "\n"))
    assert read(text.replace(" ", "\n"), input_format="dpfsp") == expected


def test_or_librarys_collection_gives_its_instances_by_name(tmp_path):
    rule = " +++++++++++++\n"
    entry = f"{rule}\n instance {{}}\n\n{rule} Carlier 4x2 instance\n 4 2\n{PAIRS}"
    path = tmp_path / "flowshop1.txt"
    other = entry.format("reC05").replace("0 5", "0 6")
    path.write_text(
        f"Contributed in\n1993\nby two.\n{entry.format('car1')}{other}++ END OF DATA ++"
    )
    assert [one.name for one in read_all(path)] == ["car1", "reC05"]
    assert dapfsp.read(f"{path}#rec05").processing[0, 0, 0] == 6


def test_input_format_settles_a_taillard_file_that_looks_like_pairs(read):
    text = "4 2\n0 5 1 8\n0 7 1 2\n"
    with pytest.raises(InputError, match=r"cut off.*orlib"):
        read(text)
    assert read(text, input_format="taillard").processing[0, 3].tolist() == [8, 2]


@pytest.mark.parametrize("text", ["1 2\n5\n8\n", "2 1\n5 8\n", "1 1\n13\n", "1 1\n2\n0 13\n"])
def test_one_job_or_one_machine_is_read(read, text):
    assert read(text).processing[0].sum() == 13


@pytest.mark.parametrize("text", ["2\n1\n5 8\nSSD\n0 1\n2 0\n", "2 1 777 13 13\n0\n13\n"])
def test_one_machine_is_not_taken_for_due_dates_or_for_different_factories(read, text):
    assert read(text).processing[0].sum() == 13


def test_taillards_original_files_hold_several_instances(tmp_path):
    path = tmp_path / "tai4_2.txt"
    path.write_text(ORIGINAL + ORIGINAL.replace("5 7", "6 7"))
    assert [one.name for one in read_all(path)] == ["tai4_2-1", "tai4_2-2"]
    assert dapfsp.read(f"{path}#2").processing[0, 0, 0] == 6
    with pytest.raises(InputError, match="holds 2 instances"):
        dapfsp.read(path)
    with pytest.raises(InputError, match="#1 to #2"):
        dapfsp.read(f"{path}#0")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2\n5 7\n8 x\n", "line 3, entry 2 is 'x', which is not a number"),
        ("2 2\n5 -7\n8 2\n", "line 2, entry 2 is '-7'.*negative"),
        ("2 2\n5 7.25\n8 2\n", "line 2, entry 2 is '7.25'.*--scale 100 "),
        ("2 2\n5 1.000\n8 2\n", "thousands separator"),
        ("2 2\n5 nan\n8 2\n", "not a number"),
        ("2 2\n5 1e999\n8 2\n", "above the largest time"),
        ("3 2\n5 7 1\n8 2\n1\n", "line 3 has 2 entries; expected 3"),
        ("5 3\n5 7 1 9\n8 2 1 9\n", "line 2 has 4 entries, but.* 3 for a job, 5 for a machine"),
        ("4 2 3\n" + PAIRS, "the 3 after the counts may be the number of factories"),
        ("4 2\n" + PAIRS + "Release\n1 2 3 4\n", "line 6: 'Release' follows the end"),
        ("4\n2\n" + JOB_ROWS + "9 9 9 9\n", "line 7.*follows the end"),
        (f"4 2\n{PAIRS}SSD\nM1\n{MATRIX}M0\n{MATRIX}", "line 12: 'M0' is out of order"),
        ("5 8 7 2 4 6\n5 8 7 2 4\n", "put a line with the numbers of jobs and machines"),
        ("4 3\n5 7\n", "cut off"),
        ("2 3 2\n5 7 1\n8 2 1\n", "may be the number of factories"),
        ("n = 2;\nd = [| 5, 7\n | 8, 2 |];\n", "MiniZinc or AMPL.*a table such as"),
        ("param p :=\n1 1 5\n1 2 7 ;\n", "MiniZinc or AMPL"),
        ("2 2\n5 7\n8 2\n1 1\n", "line 4.*follows the end"),
        ("2 2\n1 5 0 7\n0 8 1 2\n", "line 2.*machines 0 to 1 in order"),
        ("9999999999 2\n5 7\n", "line 1: the number of jobs"),
        pytest.param(
            "10000\n4\n" + "1 1 1 1\n" * 10_000 + "SSD",
            "line 2.*the limit is 300,000,000",
            id="large",
        ),
        (
            "4 2\n2\n" + PAIRS + ASSEMBLY.replace("2 1\n", "1 1\n"),
            "line 14: job '1' is given twice",
        ),
        ("4 2\n2\n" + PAIRS + ASSEMBLY.replace(" 1\n", " 2\n"), "product 1 has no jobs"),
        ("", "no data"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(read, text, message):
    with pytest.raises(InputError, match=f"sample.TXT: .*{message}"):
        read(text)


def test_scale_is_exact(read):
    assert read("2 1\n0.29 1,1\n", scale=100).processing.ravel().tolist() == [29, 110]


def test_gzip_past_the_size_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr("dapfsp.formats.files.MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="limit of 10,000 bytes"):
        read(gzip.compress(b" " * 10_001))


def test_read_text_gives_plain_text(tmp_path):
    (tmp_path / "a.toml").write_bytes(gzip.compress("a = 'ñ'\r\nb = 1\r".encode("utf-16")))
    assert read_text(tmp_path / "a.toml") == "a = 'ñ'\nb = 1\n"


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("工件 车床 铣床 齿轮 轴", code)
        for code in ("gbk", "gb18030", "utf-8", "utf-16-le", "utf-32")
    ]
    + [("Pièce Façonnage Torno Piñón Año", code) for code in ("cp1252", "utf-8", "utf-8-sig")],
)
def test_names_survive_in_each_encoding(read, names, encoding):
    job, first, second, one, other = names.split()
    text = f"{job},{first},{second}\n{one},15,28\n{other},17,22\n"
    instance = read(text.encode(encoding), columns={job: "job"})
    assert (instance.job_names, instance.machine_names) == ((one, other), (first, second))


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("header", ["", "Pieza,Corte,Fundición\n", "Job,车床,铣床\n"])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_in_utf_16_needs_no_byte_order_mark(read, encoding, header, separator):
    text = header + "".join(f"{111 + job},{1237 * job},{911 + job}\n" for job in range(1, 30))
    text = text.replace(",", separator)
    found, expected = read(text.encode(encoding)), read(text)
    assert (found, found.machine_names) == (expected, expected.machine_names)


DATED = Instance([TIMES], due=[20, 15, 30, 25], objective="tardiness")
RELDUE = "Reldue\n-1 20 -1 2\n-1 15 -1 1\n-1 30 -1 3\n-1 25 -1 4\n"


@pytest.mark.filterwarnings("error")
def test_reldue_gives_due_dates_and_weights(read):
    text = "4 2\n" + PAIRS + RELDUE
    assert read(text, objective="tardiness") == DATED.replace(weight=[2, 1, 3, 4])
    with pytest.warns(InputWarning, match="release dates .* not modelled"):
        assert read(text.replace("-1 15", "7 15")) == Instance([TIMES])
    with pytest.raises(InputError, match="3 numbers follow for 4 jobs"):
        read(text.removesuffix("-1 25 -1 4\n"), objective="flow-time")


@pytest.mark.filterwarnings("error")
def test_due_dates_may_stand_on_the_third_line(read):
    assert read("4\n2\n20 15 30 25\n" + JOB_ROWS, objective="tardiness") == DATED
    square = "2\n2\n20 15\n5 8\n7 2\n"
    with pytest.raises(InputError, match="--input-format due-first"):
        read(square)
    found = read(square, input_format="due-first")
    assert (found.processing.tolist(), found.due.tolist()) == ([TIMES[:2]], [20, 15])


@pytest.mark.filterwarnings("error")
def test_a_second_line_that_repeats_the_machines_gets_a_warning_whose_advice_works(read):
    with pytest.warns(InputWarning, match="line 2 was read as 2 factories.*'4 jobs, 2 machines"):
        assert read("4 2\n2\n" + JOB_ROWS) == Instance([TIMES] * 2)
    assert read("4 2\n2\n" + PAIRS) == Instance([TIMES] * 2)
    assert read("4 jobs, 2 machines, 2 factories\n" + JOB_ROWS) == Instance([TIMES] * 2)


def test_a_line_of_two_bounds_is_left_out_but_two_small_numbers_are_refused(read):
    rows = "11 4 6 3\n7 9 13 5\n5 8 2 12\n"
    with pytest.warns(InputNote, match="line 2, as two bounds"):
        assert read(f"4 3\n41 38\n{rows}") == read(f"4 3\n{rows}")
    with pytest.raises(InputError, match="line 2 has 2 entries"):
        read(f"4 3\n2 2\n{rows}")


@needs_public_data
def test_the_public_files_of_weights_and_of_different_factories_are_read_whole():
    for name, due_dates in ("DD_Ta010", 20), ("DD_Ta031", 50):
        path = PUBLIC / "layouts" / f"{name}.txt"
        numbers = [int(cell) for cell in path.read_text().partition("Reldue")[2].split()]
        found = dapfsp.read(path)
        assert (found.due.tolist(), found.weight.tolist()) == (numbers[1::4], numbers[3::4])
        assert found.deliveries == due_dates
    for name, size in ("01DHFSP_20_5_2", (20, 5, 2, 1)), ("16DHFSP_50_5_3", (50, 5, 3, 1)):
        path = PUBLIC / "layouts" / f"{name}.txt"
        rows = [line.split()[1::2] for line in path.read_text().splitlines()]
        found = dapfsp.read(path)
        assert found.size == size and not found.identical_factories
        assert found.processing.reshape(-1, 5).astype(str).tolist() == [r for r in rows if r[4:]]


@needs_public_data
def test_all_published_schedules_take_their_published_makespan():
    rows = [row for row in published() if row["schedule"]]
    assert len(rows) == 261
    for row in rows:
        sequences = [map(int, filter(None, jobs.split("-"))) for jobs in row["schedule"].split(";")]
        timetable = dapfsp.check(dapfsp.read(PUBLIC / row["file"]), Schedule(sequences, [0]))
        assert timetable.makespan == int(row["schedule_makespan"]), row["file"]


@needs_public_data
def test_three_public_layouts_agree_on_taillards_first_instance():
    files = "taillard/ta001_20x5.txt", "dpfsp/Ta001_4.txt", "sdst/SDST10_ta001.txt"
    first, *others = (dapfsp.read(PUBLIC / file).processing[0].tolist() for file in files)
    assert others == [first, first]
