"""What the proof and the other risks cost beside a plain design."""

from collections.abc import Iterator

from .harness import Row, isolated, seconds, valley


def _times() -> list[float]:
    return [
        seconds(lambda: valley().plan(), 3),
        seconds(lambda: valley(search="swap").comparison(), 3),
        seconds(lambda: valley(risk="mean", level_mm=10).plan()),
    ]


def run() -> Iterator[Row]:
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
