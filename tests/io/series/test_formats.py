import pytest

from otwindlife._support.errors import InputError
from otwindlife.io.series import read_series


@pytest.mark.parametrize(
    ("name", "start", "known_as"),
    [
        ("a.mat", b"", "MATLAB"),
        ("a.h5", b"MATLAB 7.3 MAT-file", "MATLAB"),
        ("a.csv", b"TDSm", "TDMS"),
        ("a.nc", b"\x89HDF\r\n\x1a\n", "netCDF"),
        ("a.bin", b"CDF\1", "netCDF"),
        ("a.BTS", b"\7\0", "TurbSim"),
        ("a.sim", b"\1\0", "OrcaFlex"),
        ("a.dat", b"|CF,2,1,1;", "Famos"),
        ("a.$PJ", b"<?xml", "Bladed project"),
        ("a.dat", b'"TOB1","mast"', "Campbell"),
        ("a.fst", b"------- OpenFAST", "OpenFAST input"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, start, known_as):
    (tmp_path / name).write_bytes(start + bytes(range(200)))
    with pytest.raises(InputError, match=f"{known_as}.*not read"):
        read_series(tmp_path / name, 1)
