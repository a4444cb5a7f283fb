"""Running HiGHS beside whatever else in the process uses it."""

import highspy


def new_solver(**options: float | str) -> highspy.Highs:
    """Silent and on one thread, so that its answers repeat."""
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in ({"output_flag": False, "threads": 1} | options).items():
        solver.setOptionValue(name, value)
    return solver


def run(solver: highspy.Highs) -> None:
    """HiGHS refuses a number of threads other than the one that it was first run with. 0 takes that one."""
    if solver.run() == highspy.HighsStatus.kError:
        solver.setOptionValue("threads", 0)
        solver.run()
