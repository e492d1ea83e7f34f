"""The tables of a scenario. The defaults are Table V, read as docs/model.md explains."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from cellcut import InputError, limits
from cellcut.derivation import EDGE_MARGIN_DB, NEIGHBOR_MARGIN_DB
from cellcut.roster import CENTER_POWER_DBM, DEFAULT_ANTENNAS, EDGE_POWER_DBM

HEIGHT_RANGE_M = (1.5, 1000.0)
TILT_RANGE_DEG = (-45.0, 90.0)
POWER_RANGE_DBM = (-10.0, 80.0)  # of a whole cell

_Metres = Annotated[float, Field(ge=0, le=100_000)]
_Dbm = Annotated[float, Field(ge=-30, le=80)]
_Height = Annotated[float, Field(ge=HEIGHT_RANGE_M[0], le=HEIGHT_RANGE_M[1])]
_Tilt = Annotated[float, Field(ge=TILT_RANGE_DEG[0], le=TILT_RANGE_DEG[1])]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Layout(Section):
    rings: int = Field(default=2, ge=0, le=20)  # around the middle site: 2 rings are 19 sites
    cell_radius_m: float = Field(default=750.0, ge=10, le=100_000)
    spacing_ratio: float = Field(default=0.9, ge=0.1, le=10)  # 1 puts the hexagons back to back
    wrap_around: bool = True
    sectors: Literal[1, 3] = 1
    height_m: _Height = 25.0
    tilt_deg: _Tilt = 12.0  # downwards

    @property
    def sites(self) -> int:
        return 1 + 3 * self.rings * (self.rings + 1)

    @property
    def site_spacing_m(self) -> float:
        return self.spacing_ratio * math.sqrt(3) * self.cell_radius_m

    @property
    def corner_m(self) -> float:
        """From a site to the corners of its hexagon."""
        return self.site_spacing_m / math.sqrt(3)


class Place(Section):
    """On the globe, or in metres from the middle of the network."""

    _may_be_nowhere: ClassVar[bool] = False

    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)
    east_m: float | None = Field(default=None, ge=-1e7, le=1e7)
    north_m: float | None = Field(default=None, ge=-1e7, le=1e7)

    @model_validator(mode="after")
    def _check_one_pair(self) -> Self:
        given = [value is not None for value in (self.lat, self.lon, self.east_m, self.north_m)]
        is_pair = given in ([True, True, False, False], [False, False, True, True])
        if not is_pair and (any(given) or not self._may_be_nowhere):
            raise InputError("give lat and lon, or else east_m and north_m")
        return self


class ListedCell(Place):
    id: str
    azimuth_deg: float | None = Field(default=None, ge=0, le=360)  # None: omnidirectional
    height_m: _Height | None = None  # None: the layout's
    tilt_deg: _Tilt | None = None
    power_dbm: float | None = Field(default=None, ge=POWER_RANGE_DBM[0], le=POWER_RANGE_DBM[1])

    @model_validator(mode="after")
    def _check_id(self) -> Self:
        limits.check_id(self.id, "id")
        return self


class HotSpot(Place):
    radius_m: float = Field(default=100.0, ge=1, le=100_000)
    share: float = Field(gt=0, le=1)  # of all mobiles


class MobileClass(Section):
    name: str
    share: float = Field(gt=0, le=1)  # of all mobiles
    priority: float = Field(default=1.0, ge=limits.PRIORITY_RANGE[0], le=limits.PRIORITY_RANGE[1])
    min_rate_mbps: float = Field(default=0.0, ge=0, le=limits.MAX_RATE_MBPS)

    @model_validator(mode="after")
    def _check_name(self) -> Self:
        limits.check_id(self.name, "name")
        return self


OTHERS = MobileClass(name="others", share=1.0)  # the mobiles that no class takes


class Mobiles(Section):
    per_cell: int = Field(default=25, ge=0, le=1000)
    region: Literal["disc", "hexagon", "coverage"] = "disc"
    min_distance_m: float = Field(default=35.0, ge=1)
    center_radius_m: _Metres = 500.0  # farther from its anchor, a mobile is at the edge
    neighbor_range_m: _Metres = 750.0
    # The same two, where the anchor is the strongest cell: how far below it another cell may be.
    edge_margin_db: float = Field(default=EDGE_MARGIN_DB, ge=0, le=60)
    neighbor_margin_db: float = Field(default=NEIGHBOR_MARGIN_DB, ge=0, le=60)
    indoor_share: float = Field(default=0.0, ge=0, le=1)
    speed_kmh: float = Field(default=3.0, ge=0, le=500)
    moving: bool = False  # otherwise the speed sets only the Doppler spread


class Handover(Section):
    hysteresis_db: float = Field(default=3.0, ge=0, le=30)
    time_to_trigger_ms: float = Field(default=160.0, ge=0, le=60_000)
    period_ms: float = Field(default=40.0, gt=0, le=60_000)  # between two measurements


class Traffic(Section):
    model: Literal["full-buffer", "constant", "files"] = "full-buffer"
    rate_mbps: float = Field(default=0.25, ge=1e-4, le=10_000)  # offered to each mobile
    file_bytes: int = Field(default=500_000, ge=100, le=10**10)
    queue_limit: int = Field(default=100, ge=1, le=10_000)  # files or packets of one mobile


class Carrier(Section):
    frequency_ghz: float = Field(default=2.5, ge=0.1, le=100)
    subchannels: int = Field(default=30, ge=1, le=limits.MAX_SUBCHANNELS)  # or PRBs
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

    def frames_in(self, time_ms: float) -> int:
        return round(time_ms / self.frame_ms)

    def period_frames(self, period_ms: float) -> int:
        return max(self.frames_in(period_ms), 1)


class Propagation(Section):
    model: Literal["log-distance", "uma", "umi", "umi-36873"] = "log-distance"
    loss_at_1km_db: float = Field(default=130.62, ge=50, le=200)
    loss_per_decade_db: float = Field(default=37.6, ge=0, le=60)
    shadowing_db: float | None = Field(default=None, ge=0, le=20)  # None: the model's own
    fading: Literal["pedestrian-b", "vehicular-a", "none"] = "pedestrian-b"
    strongest_cells: int = Field(default=32, ge=2, le=400)  # of a mobile, modelled one by one


class Power(Section):
    center_dbm: _Dbm = CENTER_POWER_DBM
    edge_dbm: _Dbm = EDGE_POWER_DBM
    noise_dbm_per_hz: float = Field(default=-174.0, ge=-220, le=-100)


class Antennas(Section):
    model: Literal["ideal", "precoded"] = "ideal"
    transmit: int = Field(default=DEFAULT_ANTENNAS, ge=1, le=64)
    receive: int = Field(default=2, ge=1, le=8)
    vertical_elements: int = Field(default=10, ge=1, le=64)  # of a sector


class Abilities(Section):
    """Of every cell, as in a frame's `Cell`."""

    joint_transmission: bool = True
    power_offsets_db: list[Annotated[float, Field(ge=-60, le=0)]] = Field(
        default=[], max_length=limits.MAX_POWER_STEPS
    )


class Sdma(Section):
    group_size: int = Field(default=1, ge=1, le=limits.MAX_LISTED)  # 1 proposes no groups
    min_separation_deg: float = Field(default=60.0, ge=0, le=180)


class Reports(Section):
    levels: Literal["none", "wideband", "subband", "rsrp"] = "none"  # of other cells
    cells: int = Field(default=6, ge=1, le=limits.MAX_LISTED)  # how many of the strongest
    noise_rise: bool = False
    delay_frames: int = Field(default=0, ge=0, le=100)
    error_db: float = Field(default=0.0, ge=0, le=20)  # standard deviation


class Feedback(Section):
    """What mobiles report with the levels "rsrp". The defaults are usual settings of LTE."""

    rsrp_period_ms: float = Field(default=240.0, gt=0, le=60_000)
    rsrp_delay_ms: float = Field(default=20.0, ge=0, le=10_000)
    rsrp_error_db: float = Field(default=1.0, ge=0, le=20)  # standard deviation
    rsrp_window_db: float = Field(default=25.0, ge=0, le=200)  # how far below the anchor's
    cqi_period_ms: float = Field(default=5.0, gt=0, le=10_000)
    cqi_delay_ms: float = Field(default=4.0, ge=0, le=1000)
    subband_size: int = Field(default=1, ge=1, le=limits.MAX_SUBCHANNELS)  # subchannels a CQI


class Harq(Section):
    round_trip_frames: int = Field(default=8, ge=1, le=32)  # LTE's, in FDD
    transmissions: int = Field(default=4, ge=1, le=16)
    target_bler: float = Field(default=0.1, ge=1e-4, le=0.9)  # of first transmissions


class Link(Section):
    model: Literal["cqi", "ideal", "harq"] = "cqi"


class Backhaul(Section):
    delay_ms: float = Field(default=0.0, ge=0, le=10_000)  # from a report leaving to its answer
    report_period_ms: float = Field(default=100.0, gt=0, le=10_000)  # of a cell that follows plans


class Study(Section):
    drops: int = Field(default=100, ge=1, le=10**7)
    frames: int = Field(default=40, ge=1, le=10**7)  # of each drop; the first half is not measured
