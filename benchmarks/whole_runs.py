"""From files to stations."""

from collections.abc import Iterator

from core.pipeline import complete

from .harness import DATA, Row, isolated, pipeline_of, seconds, valley


def _upper_main() -> float:
    return seconds(lambda: complete(pipeline_of(DATA / "upper-main")))


def _valley() -> float:
    return seconds(lambda: valley().plan(), repeats=3)


def run() -> Iterator[Row]:
    took, peak = isolated(_upper_main)
    yield Row(
        "Upper Main, from files to 10 sites with proof and replay",
        f"{took:.1f} s, {peak:.2f} GB",
        "15 s, 1.5 GB",
        took <= 15 and peak < 1.5,
    )
    took, peak = isolated(_valley)
    yield Row("Valley, simulated and chosen", f"{took:.2f} s, {peak:.2f} GB", "2 s", took <= 2)
