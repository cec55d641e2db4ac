"""The settings that travel with link and node layers, so that a later tool need not be told again.

They are one entry of the layer's record, keyed as "Class.name". Files, tables and layers among them
are packed whole. A damage model's own settings are also in the field ``dmg_model``, which outlasts
the tools of QGIS that drop a record.
"""

import base64
import dataclasses
import json
import zlib
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from . import limits
from .errors import QuakelinesError
from .fields import existing, made_by
from .layers import label, read_layer
from .options import Carried
from .records import carry
from .sources import Source, as_source, existing_file
from .tables import LAYER_FORMATS
from .text_files import read_text
from .values import identifiers, tidy

MODEL_FIELD = "dmg_model"
_PLAIN = (bool, int, float, str)


def is_file_setting(hint: Any) -> bool:
    return "PathLike" in str(hint)


def pack(value: Any, hint: Any) -> Any:
    """A setting as JSON can hold it, with the content of any file. None if it cannot travel."""
    if value is None or not is_file_setting(hint):
        return value.item() if isinstance(value, np.generic) else value
    # A raster's user carries the values that it needs from it, as a table.
    if "RasterData" in str(hint) and not isinstance(value, pd.DataFrame):
        return None
    if not isinstance(value, pd.DataFrame):
        source = as_source(value)
        if source.text is not None:
            return _packed(source.name, "text", source.text)
        if "GeoDataFrame" not in str(hint):
            path = existing_file(source, "file")
            if path.suffix.lower() not in LAYER_FORMATS:
                return _packed(source.name, "text", read_text(path, source.name))
        value = read_layer(source, may_be_empty=True)
        value.attrs["title"] = source.name
    return pack_frame(value, keeps_places="GeoDataFrame" in str(hint))


def pack_frame(frame: pd.DataFrame, *, keeps_places: bool = False) -> dict[str, str]:
    """Of a layer, only the ids and the points are kept."""
    fields = pd.DataFrame(frame).drop(columns="geometry", errors="ignore")
    content: dict[str, Any] = {}
    if keeps_places:
        fields = fields[list(filter(None, [existing(frame, "link_id"), existing(frame, "link_type")]))]
        if isinstance(frame, gpd.GeoDataFrame) and frame.geom_type.str.contains("Point").any():
            shapes = shapely.to_wkb(frame.geometry.values, hex=True).tolist()
            content = {"shapes": shapes, "crs": frame.crs and frame.crs.to_wkt()}
    columns = {
        str(name): [tidy(value) if not isinstance(value, str) else value for value in column]
        for name, column in fields.items()
    }
    name = frame.attrs.get("title", f"{len(frame)} rows")
    return _packed(name, "frame", json.dumps({"fields": columns, **content}))


def _packed(name: str, kind: str, text: str) -> dict[str, str]:
    return {"name": name, "kind": kind, "data": base64.b64encode(zlib.compress(text.encode())).decode()}


def unpack(packed: Any, hint: Any) -> Any:
    """A layer never names a file to be opened: whatever it carries is in it."""
    if not is_file_setting(hint):
        return packed if isinstance(packed, _PLAIN) else None
    try:
        text = zlib.decompressobj().decompress(base64.b64decode(packed["data"]), limits.EPANET_BYTES).decode()
        if packed["kind"] == "text":
            return Source(packed["name"], title=packed["name"], text=text)
        content = json.loads(text)
        frame = pd.DataFrame(content["fields"])
        if "shapes" in content:
            frame = gpd.GeoDataFrame(
                frame.to_dict("list"), geometry=shapely.from_wkb(content["shapes"]), crs=content["crs"]
            )
        frame.attrs["title"] = packed["name"]
        return frame
    except (KeyError, TypeError, ValueError, zlib.error):
        raise QuakelinesError(
            "The record of the layers has been altered. Run Pipe damage on them again."
        ) from None


def model_text(options: Carried, also: str = "") -> str:
    """For ``MODEL_FIELD``: the settings that are not defaults, with a table as the word true."""
    found: dict[str, Any] = {}
    for field in dataclasses.fields(options):  # type: ignore[arg-type]
        value = getattr(options, field.name)
        if is_file_setting(field.type):
            found |= {} if value is None else {field.name: True}
        elif value != field.default or field.name == also:
            found[field.name] = pack(value, field.type)
    return json.dumps(found, ensure_ascii=False, separators=(",", ":"))


def model_in(frame: pd.DataFrame, tool: str) -> dict[str, Any] | None:
    """The settings in the field, if the tool wrote one."""
    if MODEL_FIELD not in frame or not made_by(frame, tool):
        return None
    written = sorted(set(identifiers(frame[MODEL_FIELD])) - {""})
    if len(written) > 1:
        raise QuakelinesError(
            f"The features of {label(frame)} were damaged by different models ({' and '.join(written[:2])}). "
            "Run the damage tool again on them all."
        )
    try:
        return dict(json.loads(written[0])) if written else None
    except (ValueError, TypeError):  # Cut short by a Shapefile. The record still has it.
        return None


def carry_table(key: str, table: pd.DataFrame) -> None:
    carry(key, pack_frame(table))
