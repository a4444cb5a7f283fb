"""A shop of 10,000 machines that does not fall into parts, beside one of 1,000: time, memory and routing's gap."""

from benchmarks.support import SHARED, Figure, build

_SHOPS = SHARED / "shops"


def run(quick: bool) -> list[Figure]:
    flags = "--effort", "quick" if quick else "normal", "--jobs", "1"
    small = _SHOPS / "generated-1000.shop"
    build(small, "--time-limit", "1", "--only", "json")  # compiling is not what is measured
    peer = build(small, *flags).cpu_seconds
    large = build(_SHOPS / "large" / "connected-10000.shop", *flags)
    name = "connected-10000"
    seconds = large.cpu_seconds
    score = large.plan["score"]
    bound = large.plan["routing_bound"]
    return [
        Figure(f"build {name}, CPU time", seconds, peer, "generated-1000", "s", "at most 12", seconds <= 12 * peer),
        Figure(f"build {name}", large.megabytes, 4096, "the limit", "MB", "below", large.megabytes < 4096),
        Figure(f"{name}, `routing_bound`", bound, score, "its score", "score", "at least 0.99", bound >= 0.99 * score),
    ]
