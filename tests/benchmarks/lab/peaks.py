"""The most memory during each job of one long sitting, in which every library comes to be loaded."""

from functools import partial

from tests.benchmarks.lab.jobs import first_compilation, jobs_in, open_the_hour, window_of_a_first_run
from tests.benchmarks.lab.memory import fill_frame_caches, judge_peak
from tests.benchmarks.lab.verdicts import conclude


def measure():
    open_the_hour(window := window_of_a_first_run())

    def with_full_caches(job, arguments):
        if job is not first_compilation:
            fill_frame_caches(window, 3)
        job(*arguments)

    for job, *arguments in jobs_in(window):
        yield judge_peak(f"Peak, {job.__name__.replace('_', ' ')}", partial(with_full_caches, job, arguments))
    window.close()


if __name__ == "__main__":
    conclude(measure())
