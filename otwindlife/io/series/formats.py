"""Which program wrote a file: its reader, or the name under which it is refused."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from otwindlife._support import checks
from otwindlife._support.errors import InputError
from otwindlife.io.series import bladed, channels, flex, hawc2, hawc2_hdf5, openfast, text_series
from otwindlife.io.series.channels import Source

_HEAD = 2**14  # bytes
_BLADED = "give the run's .%nn file that lists the channel"


@dataclass(frozen=True)
class _Unread:
    """A format that is known by its extensions or its first bytes, and is not read."""

    name: str
    suffixes: str
    starts: tuple[bytes, ...] = ()
    remedy: str = "export the channel as CSV, with a column of times"


_UNREAD = (
    _Unread("a MATLAB file", ".mat", (b"MATLAB 5.0", b"MATLAB 7.")),
    _Unread("a TDMS file of LabVIEW or DIAdem", ".tdms .tdms_index .tdm .tdx", (b"TDSm", b"TDSh")),
    _Unread("a netCDF file", ".nc .nc4 .cdf", (b"CDF\1", b"CDF\2", b"CDF\5")),
    _Unread("an imc Famos file", ".raw", (b"|CF,", b"|imc3")),
    _Unread("an OrcaFlex simulation", ".sim"),
    _Unread("a Simpack result", ".sbr"),
    _Unread("a Dewesoft file", ".dxd .dxz .d7d .d7z"),
    _Unread("an ASAM MDF file", ".mdf .mf4", (b"MDF     ", b"UnFinMF ")),
    _Unread("an RPC III file", ".rsp .rpc", (b"FORMAT\0\0",)),
    _Unread("an nCode file", ".s3t .dac"),
    _Unread("a Universal File (UFF)", ".uff .unv"),
    _Unread("a binary table of a Campbell logger", "", (b'"TOB1"', b'"TOB2"', b'"TOB3"')),
    _Unread("a NumPy file", ".npy .npz", (b"\x93NUMPY",)),
    _Unread("a Python pickle", ".pkl .pickle"),
    _Unread("an Arrow (Feather) file", ".feather .arrow", (b"ARROW1",)),
    _Unread("an SQLite database", ".sqlite", (b"SQLite format 3",)),
    _Unread("a TurbSim wind field", ".bts .twr", remedy="give the output of the simulation that used it"),
    _Unread("a TurbSim or Bladed wind file", ".wnd", remedy="give the output of the simulation that used it"),
    _Unread("a Bladed project file", ".$pj .prj .prx", remedy=_BLADED),
    _Unread("a Bladed message file", ".$me .$te .$ve", remedy=_BLADED),
    _Unread("an OpenFAST input file", ".fst .fstf", remedy="give the run's .out or .outb file"),
    _Unread("an OpenFAST linearisation or checkpoint", ".lin .chkp", remedy="give the run's .out or .outb file"),
    _Unread("a HAWC2 input file", ".htc", remedy="give the run's .sel or .hdf5 file"),
)


def open_source(name: object, expected: Sequence[object], time: str | int | None, decimal: str | None) -> Source:
    """Read the header of a load file. The other arguments are for delimited text."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"path is {name!r}; give the path of a file")
    with channels.opened(path := Path(name)) as (file, _):
        head = file.read(_HEAD)
    source = _open_solver_output(path, head)
    if source is None:
        try:
            return text_series.open_table(path, expected, time, decimal)
        except InputError as error:
            if path.suffix.lower() == ".dat" and b"\0" in head:
                raise InputError(f"{error}. If it is HAWC2 output, put {path.stem}.sel beside it") from None
            raise
    if time is not None and checks.fold(str(time)) not in ("time", "1"):
        raise InputError(f"{path} has its own times, so time = {time!r} does not apply; leave it out")
    return source


def _open_solver_output(path: Path, head: bytes) -> Source | None:
    suffix = path.suffix.lower()
    if suffix == ".sel" or (suffix == ".dat" and channels.sibling(path, f"{path.stem}.sel")):
        return hawc2.open_pair(path)
    if bladed.SUFFIX.fullmatch(suffix):
        return bladed.open_pair(path)
    by_content = [known for known in _UNREAD if head.startswith(known.starts)]
    for known in by_content or [known for known in _UNREAD if suffix in known.suffixes.split()]:
        raise InputError(f"{path} is {known.name}, a format that is not read; {known.remedy}")
    if head.startswith(hawc2_hdf5.SIGNATURE) or suffix in (".hdf5", ".h5"):
        return hawc2_hdf5.open_output(path)
    if flex.is_output(path, head):
        return flex.open_output(path)
    if suffix == ".outb" or (suffix != ".dat" and head.startswith(openfast.FILE_IDS)):
        return openfast.open_binary(path)
    return openfast.open_text(path) if openfast.is_text(path, head) else None
