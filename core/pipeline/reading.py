"""From files to the basin, the gauges' record and the radar's reduction."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any

from ..inputs.evidence import Evidence, Files
from ..inputs.files.file import File
from ..inputs.files.options import Options
from ..inputs.gauges.quality.neighbours import Checked, cross_check
from ..inputs.gauges.quality.screening import Flag, Screened, screen
from ..inputs.gauges.reader import read_series
from ..inputs.gauges.record import Record, combine
from ..inputs.gauges.series import SeriesFile
from ..inputs.gauges.windows import in_windows, window_origin_s
from ..inputs.ground.cut import Cut, bounds_around, cut_ground, cut_key, saved_cut
from ..inputs.ground.ground import Ground, lay_ground
from ..inputs.maps.covariate import read_covariates
from ..inputs.maps.rain_maps import with_rain_maps
from ..inputs.maps.sheet import Covariate
from ..inputs.places.basin import Basin, read_basin
from ..inputs.places.land import (
    Areas,
    Candidates,
    Land,
    read_backdrop,
    read_candidates,
    read_excluded,
)
from ..inputs.places.network import Network, place_network
from ..inputs.places.stations import StationList, read_stations
from ..inputs.places.zones import read_zones
from ..inputs.radar.archive import index_archive
from ..inputs.radar.faults import find_faults
from ..inputs.radar.findings import quality_figures, quality_notes
from ..inputs.radar.quality import RadarQuality, control_radar
from ..inputs.radar.reduce import reduce_archive
from ..inputs.radar.reduction import Reduction
from ..inputs.radar.sources import Absent, Source
from ..messages import GaugeplanError, Note, Progress, no_progress, part_of, warn
from ..settings import Settings
from ..times import DAY_S
from .memory import Memory, T

_AFTER_READING = {"margins", "dependence", "design", "zones", "checks", "export"}
_GRID_OPTIONS = {
    "unit",
    "crs",
    "time_label",
    "grid_unit",
    "grid_crs",
    "grid_variable",
    "grid_start",
    "grid_step_min",
}


@dataclass(frozen=True, eq=False)
class Inputs:
    """Each role is read when it is first asked for, so that one bad file hides no other."""

    files: Files
    settings: Settings
    scheduler: str | None
    memory: Memory

    def _options(self, files: Sequence[Source | Absent]) -> Options:
        return Options(self.settings.reading, self.settings.files).about([f.name for f in files])

    def _read(self, reader: Callable[..., T], files: tuple[File, ...]) -> T | None:
        return self.memory.call(reader, files, self._options(files)) if files else None

    @property
    def basin(self) -> Basin:
        if basin := self._read(read_basin, self.files.basin):
            return basin
        raise GaugeplanError("There is no basin yet. Add its outline on the Data page.")

    @property
    def station_list(self) -> StationList | None:
        return self._read(read_stations, self.files.stations)

    @property
    def series_files(self) -> list[SeriesFile]:
        return self._read(read_series, self.files.series) or []

    @property
    def covariate_file(self) -> tuple[Covariate, ...]:
        return self._read(read_covariates, self.files.covariate) or ()

    @property
    def covariate_maps(self) -> tuple[Covariate, ...]:
        """The maps of mean rain and the other covariates."""
        files = self.files.rain_map
        others = self.covariate_file
        rain: tuple[Covariate, ...] = ()
        if files:
            rain = self.memory.named(
                "rain_maps", read_covariates, files=files, options=self._options(files)
            )
        if not (rain or others):
            return ()
        return self.memory.call(
            with_rain_maps,
            rain_maps=rain,
            others=others,
            basin=self.basin,
            network=self.network,
            record=self.record,
            options=self._options(self.files.covariate),
        )

    @property
    def candidates(self) -> Candidates | None:
        return self._read(read_candidates, self.files.candidates)

    @property
    def land(self) -> Land:
        zones = self.files.zones or (self.files.basin if self.settings.zones.from_basin else ())
        excluded = self._read(read_excluded, self.files.exclude)
        return Land(self.candidates, excluded, self._read(read_zones, zones), self.ground)

    def read_ground(self, progress: Progress = no_progress) -> Cut | None:
        """The cut of the ground's files. A saved one serves where its extract is gone."""
        if not (files := self.files.ground):
            return None
        basin = self.basin
        options = self._options(files)
        bounds_km = bounds_around(basin, self.settings.design.buffer_km)
        key = cut_key(files, basin, bounds_km, options)
        if saved := saved_cut(files, key, self.memory.get("ground")):
            return saved
        return self.memory.remembered(
            "ground", key, lambda: cut_ground(files, basin, bounds_km, options, progress)
        )

    @property
    def ground(self) -> Ground | None:
        maps = self.covariate_file
        cut = self.read_ground()
        if not (maps or cut):
            return None
        return self.memory.call(lay_ground, self.basin, self.settings.design.buffer_km, maps, cut)

    @property
    def backdrop(self) -> Areas | None:
        return self._read(read_backdrop, self.files.backdrop)

    @property
    def network(self) -> Network:
        basin = self.basin
        listed = self.station_list
        series = [one for read in self.series_files for one in read.series]
        return self.memory.call(place_network, basin, listed, series, self.settings.quality.working)

    @property
    def screened(self) -> Screened:
        options = self._options(self.files.series)
        return self.memory.call(screen, self.network.series, self.settings.quality, options)

    @property
    def _checked(self) -> Checked | None:
        gauges = self.screened.gauges
        settings = self.settings
        if not gauges:
            return None
        record = self.memory.call(combine, gauges, settings.records, settings.reading.time_label)
        return self.memory.remembered(
            "checked",
            (record, self.network, settings.quality),
            lambda: cross_check(record, self.network.positions_km(record.ids), settings.quality),
        )

    @property
    def record(self) -> Record | None:
        return checked.record if (checked := self._checked) else None

    @property
    def storm_record(self) -> Record | None:
        """The record that the model is about: in storm windows, if there are any."""
        record = self.record
        settings = self.settings
        if record is None or not settings.records.window_s:
            return record
        return self.memory.call(
            in_windows,
            checked=record,
            gauges=self.screened.gauges,
            settings=settings.records,
            shifts=settings.quality.shift,
            time_label=settings.reading.time_label,
        )

    @property
    def flags(self) -> list[Flag]:
        """The findings of the quality control, gauge by gauge."""
        found = [*self.screened.flags, *(checked.flags if (checked := self._checked) else ())]
        return sorted(found, key=lambda flag: flag.gauge)

    @property
    def _duration(self) -> tuple[int, int] | None:
        record = self.record
        settings = self.settings.records
        if record and settings.window_s:
            return record.step_s, window_origin_s(record, settings)
        return (record.step_s, record.start_s % min(record.step_s, DAY_S)) if record else None

    @property
    def radar_key(self) -> str:
        """A digest of all that the reduction depends on, by which a saved one is known again."""
        options = self._options(self.files.grid)
        network = self.network
        content = [
            [source.digest for source in self.files.grid],
            options.common.model_dump(include=_GRID_OPTIONS, exclude_none=True),
            {name: own.model_dump(exclude_none=True) for name, own in options.files.items()},
            self.settings.records.model_dump(mode="json", exclude_defaults=True),
            self._duration,
            [file.digest for file in self.files.basin],
            round(self.basin.area_km2, 2),
            [
                (round(s.lon, 4), round(s.lat, 4))
                for s in network.stations
                if s.id in network.series
            ],
        ]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    @property
    def radar_is_unread(self) -> bool:
        return bool(self.files.grid) and not self.memory.knows("radar", self.radar_key)

    def read_radar(self, progress: Progress = no_progress) -> Reduction | None:
        """Do the long work, the quality control included. The result still has its faults."""
        raw = self._reduced(progress)
        _ = self.radar_quality
        return raw

    def _reduced(self, progress: Progress = no_progress) -> Reduction | None:
        if self.radar_is_unread:
            # The old reduction stays until the new one is there: its archive may be gone.
            grid = self.files.grid
            network = self.network
            archive = index_archive(
                grid, self._options(grid), self.scheduler, part_of(progress, 0, 0.1)
            )
            gauges_km = network.positions_km(network.series)
            records = self.settings.records
            reduction = reduce_archive(
                archive=archive,
                basin=self.basin,
                gauges_km=gauges_km,
                duration=self._duration,
                settings=records,
                scheduler=self.scheduler,
                progress=part_of(progress, 0.1, 1),
            )
            self.memory["radar"] = (self.radar_key, reduction)
        return self.memory["radar"][1] if self.files.grid else None

    @property
    def radar_quality(self) -> RadarQuality | None:
        if (raw := self._reduced()) is None:
            return None
        faults = self.memory.call(find_faults, raw)
        return self.memory.call(
            control_radar,
            raw,
            faults,
            record=self.record,
            network=self.network,
            plane=self.basin.plane,
            given=self.settings.radar,
        )

    @property
    def radar(self) -> Reduction | None:
        """Without its clutter and blocked beams, and without what the user has masked."""
        return quality.radar if (quality := self.radar_quality) else None

    @property
    def radar_figures(self) -> dict[str, Any]:
        """What the radar's quality control adds to a result's figures."""
        quality = self.radar_quality
        return {"radar_quality": quality_figures(quality)} if quality else {}

    @property
    def evidence(self) -> Evidence:
        """Every stage asks for it, so one comparison stands for those of all the readers."""
        sections = [section for name, section in self.settings if name not in _AFTER_READING]
        return self.memory.remembered("latest evidence", (self.files, sections), self._evidence)

    def _evidence(self) -> Evidence:
        return self.memory.call(
            Evidence,
            basin=self.basin,
            network=self.network,
            record=self.storm_record,
            radar=self.radar,
            covariates=self.covariate_maps,
            stated=self.settings.records,
        )

    @property
    def notes(self) -> list[Note]:
        """What the readers have assumed, and what they doubt."""
        land = self.land
        record = self.record
        storms = self.storm_record
        files = (
            self.basin,
            self.station_list,
            *self.covariate_maps,
            land.candidates,
            land.excluded,
            land.ground,
        )
        rain = (land.zones, *self.series_files, self.network, self.screened, record, self.radar)
        read = (*files, *rain, storms if storms is not record else None)
        said = [note for one in read if one for note in one.notes]
        found = quality_notes(quality) if (quality := self.radar_quality) else []
        return [*self._unused_answers, *said, *found]

    @property
    def _unused_answers(self) -> list[Note]:
        held = [file for role in fields(self.files) for file in getattr(self.files, role.name)]
        used = self._options(held).files
        names = [file.name for file in held]
        return [
            warn(
                f'The settings under [files."{key}"] are not used, since no file is called so. '
                f"Use the file's name, such as {get_close_matches(key, names, 1, 0)[0]}."
            )
            for key in self.settings.files
            if key not in used
        ]
