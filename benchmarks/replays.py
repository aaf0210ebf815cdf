"""Real storms in held-out time. Whoever wins, the figures are printed."""

from collections.abc import Iterator
from dataclasses import replace

from core.checks.replay import replay
from core.inputs.radar.sources import on_disk
from core.outputs.tables import display
from core.settings import Settings

from .harness import DATA, Row, asked, pipeline_of


def run() -> Iterator[Row]:
    colorado = pipeline_of(DATA / "colorado")
    cance = pipeline_of(DATA / "cance", Settings().changed("margins", quantile=0.98))
    cance = cance.with_(files=replace(cance.files, grid=on_disk([DATA / "cance" / "grid.nc"])))
    for name, pipeline, lead in (
        ("Colorado, 64 gauges thinned to 10", colorado, 0.05),
        ("Cance, 10 sites on radar", cance, None),
    ):
        found = replay(*asked(pipeline), 10)
        seen = "; ".join(f"{row[0]} {row[1]}" for row in display.replay(found).to_numpy())
        ahead = found.networks["design"].detection - max(
            found.networks[n].detection for n in ("farthest_point", "k_means")
        )
        work = (
            f"{name}: {found.events} steps with {found.level_mm:g} mm, model's promise "
            f"{found.predicted:.0%}"
        )
        yield Row(
            work,
            seen,
            "5 points over farthest point and k-means" if lead else "none",
            None if lead is None else ahead >= lead,
        )
    upper_main = pipeline_of(
        DATA / "upper-main", Settings().changed("checks", levels_mm=[6, 12, 20])
    )
    for name, pipeline, most in (("Upper Main", upper_main, 0.03), ("Colorado", colorado, 0.06)):
        check = pipeline.calibration()
        assert check is not None
        rows = "; ".join(
            f"{c.level_mm:g} mm: {c.modelled_detection:.3f} / {c.observed_detection:.3f}, "
            f"{c.modelled_events:,.0f} / {c.observed_events:,} events"
            for c in check.levels
        )
        gap = max(abs(c.modelled_detection - c.observed_detection) for c in check.levels)
        yield Row(
            f"{name}, calibration with weakening {pipeline.dependence().weakening:.2f} (model / "
            "record)",
            rows,
            f"detection within {most}",
            gap <= most,
        )
