"""Running HiGHS beside whatever else in the process uses it."""

import highspy


def run(solver: highspy.Highs) -> None:
    """HiGHS refuses a number of threads other than the one that it was first run with. 0 takes that one."""
    if solver.run() == highspy.HighsStatus.kError:
        solver.setOptionValue("threads", 0)
        solver.run()
