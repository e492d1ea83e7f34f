"""The settings of a scenario. The defaults are Table V, read as docs/model.md explains."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails

from cellcut import InputError, Weights, limits
from cellcut.errors import quoted, unknown
from cellcut.roster import CENTER_POWER_DBM, DEFAULT_ANTENNAS, EDGE_POWER_DBM

FORMAT_VERSION = 1

# The radio keeps one gain for each mobile, cell and subchannel: at most 4 GB of them.
_MAX_GAINS = 10**9
_NUMBERS_PER_ANTENNA_PAIR = 36  # six complex taps, and two copies while they are made

_Metres = Annotated[float, Field(ge=0, le=100_000)]
_Dbm = Annotated[float, Field(ge=-30, le=80)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Layout(_Section):
    rings: int = Field(default=2, ge=0, le=20)  # around the middle cell: 2 rings are 19 cells
    cell_radius_m: float = Field(default=750.0, ge=10, le=100_000)
    spacing_ratio: float = Field(default=0.9, ge=0.1, le=10)  # 1 puts the hexagons back to back
    wrap_around: bool = True

    @property
    def cells(self) -> int:
        return 1 + 3 * self.rings * (self.rings + 1)

    @property
    def site_spacing_m(self) -> float:
        return self.spacing_ratio * math.sqrt(3) * self.cell_radius_m


class Mobiles(_Section):
    per_cell: int = Field(default=25, ge=0, le=1000)
    region: Literal["disc", "hexagon"] = "disc"
    min_distance_m: float = Field(default=35.0, ge=1)
    center_radius_m: _Metres = 500.0  # farther from its anchor, a mobile is at the edge
    neighbor_range_m: _Metres = 750.0
    speed_kmh: float = Field(
        default=3.0, ge=0, le=500
    )  # sets the Doppler spread; mobiles stay in place


class Carrier(_Section):
    frequency_ghz: float = Field(default=2.5, ge=0.1, le=100)
    subchannels: int = Field(default=30, ge=1, le=limits.MAX_SUBCHANNELS)
    subcarriers_per_subchannel: int = Field(default=28, ge=1, le=4096)
    subcarrier_spacing_khz: float = Field(default=10.9375, ge=0.1, le=10_000)
    permutation: Literal["adjacent", "pusc"] = "adjacent"
    frame_ms: float = Field(default=5.0, ge=0.01, le=1000)

    @property
    def subchannel_width_hz(self) -> float:
        return self.subcarriers_per_subchannel * self.subcarrier_spacing_khz * 1e3

    @property
    def symbols_per_grant(self) -> float:
        return self.subchannel_width_hz * self.frame_ms / 1e3


class Propagation(_Section):
    loss_at_1km_db: float = Field(default=130.62, ge=50, le=200)
    loss_per_decade_db: float = Field(default=37.6, ge=0, le=60)
    fading: Literal["pedestrian-b", "none"] = "pedestrian-b"


class Power(_Section):
    center_dbm: _Dbm = CENTER_POWER_DBM
    edge_dbm: _Dbm = EDGE_POWER_DBM
    noise_dbm_per_hz: float = Field(default=-174.0, ge=-220, le=-100)


class Antennas(_Section):
    model: Literal["ideal", "precoded"] = "ideal"
    transmit: int = Field(default=DEFAULT_ANTENNAS, ge=1, le=64)
    receive: int = Field(default=2, ge=1, le=8)


class Sdma(_Section):
    group_size: int = Field(default=1, ge=1, le=limits.MAX_LISTED)  # 1 proposes no groups
    min_separation_deg: float = Field(default=60.0, ge=0, le=180)


class Reports(_Section):
    levels: Literal["none", "wideband", "subband"] = "none"  # of other cells, as inr_db
    cells: int = Field(default=6, ge=1, le=limits.MAX_LISTED)  # how many of the strongest
    noise_rise: bool = False
    delay_frames: int = Field(default=0, ge=0, le=100)
    error_db: float = Field(default=0.0, ge=0, le=20)  # standard deviation


class Link(_Section):
    model: Literal["cqi", "ideal"] = "cqi"


class Study(_Section):
    drops: int = Field(default=100, ge=1, le=10**7)
    frames: int = Field(default=40, ge=1, le=10**7)  # of each drop; the first half is not measured


class Scenario(_Section):
    """A network and its radio. With the frame number, it fixes every channel."""

    version: Literal[1] = 1
    seed: int = Field(default=1, ge=0, lt=2**63)
    layout: Layout = Layout()
    mobiles: Mobiles = Mobiles()
    carrier: Carrier = Carrier()
    propagation: Propagation = Propagation()
    power: Power = Power()
    antennas: Antennas = Antennas()
    sdma: Sdma = Sdma()
    reports: Reports = Reports()
    link: Link = Link()
    weights: Weights = Weights()
    study: Study = Study()
    blocked_subchannels: dict[str, list[int]] = {}  # by cell id

    @classmethod
    def from_tables(cls, tables: dict[str, Any]) -> Self:
        """Raise InputError, naming each key that is wrong."""
        version = tables.get("version", FORMAT_VERSION)
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"version is {quoted(version)}, but this cellcut reads version {FORMAT_VERSION}"
            )
        try:
            return cls.model_validate(tables)
        except ValidationError as error:
            raise InputError("; ".join(map(_explain, error.errors()[:5]))) from None

    @property
    def measures_throughput(self) -> bool:
        """Whether a study's drops are long enough for link adaptation to have begun to work."""
        return self.link.model == "ideal" or self.study.frames >= 10

    def changed(self, **changes: Any) -> Self:
        """A copy with other settings, as in `changed(seed=2, mobiles={"per_cell": 5})`."""
        tables = self.model_dump()
        for name, change in changes.items():
            both_tables = isinstance(change, dict) and isinstance(tables.get(name), dict)
            tables[name] = tables[name] | change if both_tables else change
        return self.from_tables(tables)

    @field_validator("weights", mode="before")
    @classmethod
    def _weights_from_table(cls, value: object) -> object:
        if not isinstance(value, dict):
            return value
        for key in value:
            if key not in _KEYS["weights"]:
                raise InputError(_unknown_key("weights", key))
        return Weights(**value)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        in_disc = self.mobiles.region == "disc"
        reach_m = self.layout.cell_radius_m if in_disc else self.layout.site_spacing_m / 2
        if self.mobiles.min_distance_m >= reach_m:
            raise InputError(f"mobiles.min_distance_m must be below {reach_m:g}, the cell's border")
        carrier, antennas = self.carrier, self.antennas
        grid = (carrier.subchannels, carrier.subcarriers_per_subchannel)
        if carrier.permutation == "pusc" and grid != (30, 28):
            raise InputError('the "pusc" permutation needs 30 subchannels of 28 subcarriers')
        for cell, blocked in self.blocked_subchannels.items():
            for subchannel in blocked:
                where = f"[blocked_subchannels]: each subchannel of {quoted(cell)}"
                limits.check_count(subchannel, where, 0, carrier.subchannels - 1)
        if self.sdma.group_size > antennas.transmit:
            raise InputError(f"sdma.group_size exceeds antennas.transmit, {antennas.transmit}")
        if antennas.model == "precoded" and self.propagation.fading == "none":
            raise InputError('"precoded" antennas need fading: it is what tells mobiles apart')
        return self

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        mobiles = self.layout.cells * self.mobiles.per_cell
        per_link = self.carrier.subchannels
        if self.antennas.model == "precoded":
            per_link += _NUMBERS_PER_ANTENNA_PAIR * self.antennas.transmit * self.antennas.receive
        gains = mobiles * self.layout.cells * per_link * (1 + self.reports.delay_frames)
        if mobiles > limits.MAX_MOBILES or gains > _MAX_GAINS:
            raise InputError(
                f"{self.layout.cells} cells with {mobiles} mobiles are too many to emulate; "
                "lower layout.rings or mobiles.per_cell"
            )
        return self


_DEFAULTS = Scenario().model_dump()
# The keys of each table; "" is the top of the file.
_KEYS = {"": list(_DEFAULTS)} | {
    name: list(table) for name, table in _DEFAULTS.items() if isinstance(table, dict)
}


def _explain(error: ErrorDetails) -> str:
    *tables, key = map(str, error["loc"] or ("",))
    if error["type"] == "extra_forbidden":
        return _unknown_key(".".join(tables), key)
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if key in _KEYS and not tables:
        return f"{key} must be a table: write [{key}] and put its keys below"
    rule = error["msg"].replace("Input should", "must").replace("'", '"')
    return f"{'.'.join([*tables, key])} {rule}, not {quoted(error['input'])}"


def _unknown_key(table: str, key: str) -> str:
    for home, keys in _KEYS.items():
        if key in keys:
            return f"{key} belongs {f'under [{home}]' if home else 'at the top of the file'}"
    return (f"[{table}]: " if table else "") + unknown("key", key, _KEYS[table])
