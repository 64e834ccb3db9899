"""A USGS ShakeMap's grid.xml or uncertainty.xml, plain, zipped or gzipped."""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats.arrays import Floats
from jaxrisk.formats.text import MAX_BYTES, TextFile, as_text, read_bytes
from jaxrisk.formats.xml import parse_xml

# To g, cm/s and degrees of intensity. Version 3 writes the first of each pair.
_FACTORS = {"pctg": 0.01, "%g": 0.01, "cms": 1.0, "cm/s": 1.0, "intensity": 1.0}
_NOT_ONE = "this is no ShakeMap grid. Give the grid.xml of the earthquake's page at the USGS."


class ShakeMap(NamedTuple):
    """Each of the `layers` is by [latitude, longitude], and both axes rise."""

    file: TextFile
    event: str
    longitudes: Floats
    latitudes: Floats
    layers: dict[str, Floats]
    units: dict[str, str]

    def intensities(self, name: str) -> Floats:
        """Accelerations in g, and velocities in cm/s."""
        if self.units[name] not in _FACTORS:
            known = ", ".join(_FACTORS)
            raise self.file.fault(f"{name} is in {self.units[name]!r}. It must be one of {known}.")
        return self.layers[name] * _FACTORS[self.units[name]]

    def at(self, layer: Floats, places: Floats) -> Floats:
        """Bilinear between the grid's points, and NaN outside it."""
        from scipy.interpolate import RegularGridInterpolator

        # A grid may cross the 180th meridian.
        longitude = self.longitudes[0] + (places[:, 0] - self.longitudes[0]) % 360
        axes = self.latitudes, self.longitudes
        return RegularGridInterpolator(axes, layer, bounds_error=False)((places[:, 1], longitude))


def read_shakemap(path: Path) -> ShakeMap:
    data = read_bytes(path)
    file = as_text(path, _unpacked(path, data))._replace(sha256=hashlib.sha256(data).hexdigest())
    # The numbers are nearly all of the file, and need no XML parser.
    head, start, rest = file.text.partition("<grid_data>")
    numbers, end, tail = rest.partition("</grid_data>")
    if not start:
        raise file.fault(_NOT_ONE)
    if not end:
        raise file.fault("it ends within its grid. Download it again.")
    root = parse_xml(file._replace(text=head + start + end + tail))
    try:
        fields = sorted(root.iter("grid_field"), key=lambda field: int(field.attrib["index"]))
        units = {x.attrib["name"].upper(): x.get("units", "").lower() for x in fields}
        size = next(root.iter("grid_specification")).attrib
        shape = int(size["nlat"]), int(size["nlon"]), len(fields)
    except (KeyError, ValueError, StopIteration):
        raise file.fault(_NOT_ONE) from None
    if not {"LON", "LAT"} <= units.keys() or len(units) < len(fields) or min(shape) < 2:
        raise file.fault(_NOT_ONE)
    layers = dict(zip(units, np.moveaxis(_table(file, numbers, shape), 2, 0), strict=True))
    longitudes, latitudes = np.unwrap(layers.pop("LON"), period=360), layers.pop("LAT")
    steps = np.diff(longitudes[0]), np.diff(latitudes[:, 0])
    is_even = np.ptp(longitudes, axis=0).max() < 1e-3 and np.ptp(latitudes, axis=1).max() < 1e-3
    if not (is_even and all((step > 0).all() for step in steps)):
        raise file.fault("its points do not run in rows from the north-west. Download it again.")
    return ShakeMap(file, _event(root), longitudes[0], latitudes[:, 0], layers, units)


def _unpacked(path: Path, data: bytes) -> bytes:
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        elif data.startswith(b"PK\3\4"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            names = [x for x in archive.namelist() if re.search(r"(?i)(^|/)[^./][^/]*\.xml$", x)]
            if len(names) != 1:
                raise InputError(
                    f"{path}: it holds {len(names)} XML files. Unpack it, and name one."
                )
            data = archive.open(names[0]).read(MAX_BYTES + 1)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise InputError(f"{path}: it cannot be unpacked. Download it again.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: it unpacks beyond the limit of {MAX_BYTES:,} bytes.")
    return data


def _table(file: TextFile, numbers: str, shape: tuple[int, int, int]) -> Floats:
    """From the south, as the file runs from the north."""
    wanted = f"{shape[0] * shape[1]:,} rows of {shape[2]} numbers"
    fault = file.fault(f"its grid does not hold the {wanted} that it declares. Download it again.")
    if not numbers.strip():
        raise fault
    try:
        table = np.loadtxt(io.StringIO(numbers), ndmin=2)
    except ValueError:
        raise fault from None
    if table.shape != (shape[0] * shape[1], shape[2]):
        raise fault
    return table.reshape(shape)[::-1]


def _event(root: Element) -> str:
    return " ".join(root.get("event_id", "").split())[:100]
