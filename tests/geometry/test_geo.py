"""A .geo file is a program, and may do nothing but draw."""

import pytest

import femfat
from femfat.fem.own.model import Source
from femfat.fem.own.opening import open_shape
from tests.shapes import STRIP, plain_gmsh, saved

#: Each makes the file MARK when gmsh runs it.
WRITING = [
    'System "touch MARK";',
    'SystemCall\n"touch MARK";',
    'x = 1; /* " */ SystemCall "touch MARK"; // "',
    'name = "//"; SystemCall "touch MARK";',
    'Printf("%g;", 1) > "MARK";',
    'Printf("a") /* c */ >> StrCat("MARK", "");',
    'Save "MARK.geo_unrolled";',
    'CreateDir "MARK";',
    'General.LogFileName = "MARK";',
    'S2N[StrCat("Sys", "tem")] "touch MARK";',
    'Macro m\nSystem "touch MARK";\nReturn\nCall m;',
]
OTHERS = [
    'NonBlockingSystemCall "touch MARK";',
    'OnelabRun("a", "touch MARK");',
    "Field[1] = ExternalProcess;",
    'Print "MARK.png";',
    'Solver.Executable0 = "touch";',
    "Plugin(Probe).Run;",
    "Exit;",
    "If (0)\nx = 'a \" b';\nEndIf\ny = \" EndIf System 'touch MARK'; \";",
    'Include StrCat("a", ".geo");',
    'Merge "other.pro";',
]


def marks(folder):
    return list(folder.glob("mark*"))


@pytest.mark.parametrize("command", WRITING)
def test_these_commands_do_write_in_gmsh_itself(write, tmp_path, command):
    with plain_gmsh() as gmsh:
        gmsh.open(str(write("a.geo", STRIP + command.replace("MARK", str(tmp_path / "mark")) + "\n")))
        gmsh.option.setString("General.LogFileName", "")
    assert marks(tmp_path)


@pytest.mark.parametrize("command", WRITING + OTHERS)
@pytest.mark.parametrize("way", ["", "Include", "Merge"])
def test_they_are_refused_with_their_place_however_deep(write, tmp_path, command, way):
    (tmp_path / "lower").mkdir()
    shape = write("lower/bad.geo", STRIP + command.replace("MARK", str(tmp_path / "mark")) + "\n")
    if way:
        write("lower/middle.geo", f'{way} "bad.geo";')
        shape = write("top.geo", 'If (1)\n  Include "lower\\middle.geo";\nEndIf\n')
    with pytest.raises(femfat.FemfatError, match=r"bad\.geo, line 1\d: "):
        open_shape(Source(shape))
    assert not marks(tmp_path)


@pytest.mark.parametrize("between", ['Include "rest.geo";', "Mesh.Algorithm = 1; > MARK;"])
def test_a_printf_that_is_put_together_from_pieces_writes_nothing(write, tmp_path, between):
    write("rest.geo", f'> "{tmp_path / "mark"}";')
    shape = write("a.geo", STRIP + 'Printf("a") ' + between.replace("MARK", f'"{tmp_path / "mark"}"'))
    with pytest.raises(femfat.FemfatError, match="syntax error"):
        open_shape(Source(shape))
    assert not marks(tmp_path)


def test_the_option_file_beside_a_shape_is_not_run(write, tmp_path):
    strip = write("strip.geo", STRIP)
    files = [strip, saved(strip, "strip.step"), saved(strip, "strip.msh", 2), write("m.geo", 'Merge "strip.step";')]
    for file in files:
        write(f"{file.name}.opt", f'System "touch {tmp_path / "mark"}";\n')
    assert [open_shape(Source(file)).survey.dimension for file in files] == [2] * 4
    assert not marks(tmp_path)


def test_comments_macros_messages_and_meshing_commands_do_no_harm(write, capfd):
    write("hole.geo", "Macro Drill\n  Disk(2) = {0, 0, 0, d/2};\nReturn\n")
    text = STRIP.replace("Disk(2) = {0, 0, 0, d/2};", 'Include "hole.geo"; Call Drill;\n') + (
        '// Save "a.msh";\n/* System\n */ General.Terminal = 1; Printf("w > %g", w); Mesh.ElementOrder = 5; Mesh 2;\n'
        "Transfinite Curve{:} = 2; Recombine Surface{1}; Mesh.RecombineAll = 1;\n"
    )
    for _ in range(2):
        grid = open_shape(Source(write("strip.geo", text.replace("\n", "\r\n").encode("utf-8-sig")))).survey
        assert grid.volume == pytest.approx(50_000 - 314.16, rel=1e-5)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("text", "parameters", "words"),
    [
        (STRIP, {"lang": 1}, "sets no 'lang'. Did you mean 'long'"),
        (STRIP + "d = 2 * d;", {"d": 30}, "goes on to set d to 60"),
        ("\n\n" + STRIP.replace("d/2}", "e/2}"), {}, "strip.geo, line 7: Unknown variable 'e'"),
        (STRIP + 'If (d > w)\n  Error("the hole is too wide");\nEndIf\n', {"d": 101}, "the hole is too wide"),
        ('Include "strip.geo";', {}, "without end"),
        ('\nInclude "none.geo";', {}, "line 2: .*none.geo: no such file"),
        (STRIP.replace('"right"', "“right”"), {}, "line 8: gmsh takes no '“'"),
        ("Point(1) = {0, 0, 0};", {}, "no solid and no surface"),
    ],
)
def test_a_mistake_in_the_file_or_its_parameters(write, text, parameters, words):
    with pytest.raises(femfat.FemfatError, match=words):
        open_shape(Source(write("strip.geo", text), parameters=parameters))
    assert open_shape(Source(write("strip.geo", STRIP))).names.keys() == {"Left end", "right"}
