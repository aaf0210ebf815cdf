"""What the proof, the preset and the other risks cost beside a plain design."""

from collections.abc import Iterator

from core.pipeline import complete
from core.settings import Settings

from .harness import DATA, VALLEY_CELL_KM, Row, isolated, pipeline_of, seconds, valley


def _times() -> list[float]:
    return [
        seconds(lambda: valley().plan(), 3),
        seconds(lambda: valley(search="swap").comparison(), 3),
        seconds(lambda: valley(risk="mean", level_mm=10).plan()),
    ]


def _upper_main(preset: str) -> float:
    settings = Settings().changed("design", preset=preset)
    return seconds(lambda: complete(pipeline_of(DATA / "upper-main", settings)), 3)


def _large(preset: str) -> float:
    return seconds(lambda: complete(valley(preset=preset, cell_km=VALLEY_CELL_KM[20_000])))


def _presets() -> Iterator[Row]:
    for name, work in (("Upper Main", _upper_main), ("20,000 cells", _large)):
        (paper, paper_gb), (took, gb) = (isolated(work, p) for p in ("paper", "flood-warning"))
        yield Row(
            f"{name}, flood warning against the paper's question",
            f"{took / paper:.2f} times ({took:.1f} s), {gb / paper_gb:.2f} times ({gb:.2f} GB)",
            "1.5 times each",
            took <= 1.5 * paper and gb <= 1.5 * paper_gb,
        )


def run() -> Iterator[Row]:
    yield from _presets()
    (plain, proven, mean), peak = isolated(_times)
    for work, took, most in (
        ("swaps, bound and baselines", proven, 10),
        ("the mean as the risk", mean, 20),
    ):
        yield Row(
            f"Valley with {work}, against a plain design",
            f"{took / plain:.1f} times ({took:.1f} s), {peak:.2f} GB",
            f"{most} times",
            took <= most * plain,
        )
