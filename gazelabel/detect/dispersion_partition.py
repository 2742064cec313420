"""The two ways of choosing fixations among the admissible ranges of samples (Li et al. 2016).

`earliest` is as `dispersion_reach` gives it. A range is long enough when the end of its last sample, less
the time of its first, is at least `shortest_s`.
"""

import numpy as np

from gazelabel.arrays import Floats, Ints
from gazelabel.detect.compiling import compiled


@compiled
def greedy_groups(earliest: Ints) -> tuple[Ints, Ints]:
    """Starts and stops of groups that each grow for as long as they can, however short they stay."""
    starts, stops = np.empty(len(earliest), np.int64), np.empty(len(earliest), np.int64)
    count = 0
    for sample in range(len(earliest)):
        if earliest[sample] > sample:
            continue
        if count == 0 or earliest[sample] > starts[count - 1]:
            starts[count] = sample
            count += 1
        stops[count - 1] = sample + 1
    return starts[:count], stops[:count]


@compiled
def optimal_fixations(
    earliest: Ints, times_s: Floats, ends_s: Floats, shortest_s: float
) -> tuple[Ints, Ints]:
    """Starts and stops of the fewest fixations that hold the most samples.

    This is the paper's recurrence. Both limits on a fixation's start only move forward, so a queue of
    the starts that can still be the best makes it linear. Ties go to the earlier fixation.
    """
    samples = len(earliest)
    # The least cost up to each boundary. A fixation costs 1, and a sample left out more than all of those.
    cost, left_out = np.empty(samples + 1, np.int64), samples + 1
    chosen_start, queue = np.empty(samples, np.int64), np.empty(samples, np.int64)
    cost[0] = head = tail = offered = 0
    for last in range(samples):
        while offered <= last and ends_s[last] - times_s[offered] >= shortest_s:
            while tail > head and cost[queue[tail - 1]] >= cost[offered]:
                tail -= 1
            queue[tail] = offered
            tail, offered = tail + 1, offered + 1
        while head < tail and queue[head] < earliest[last]:
            head += 1
        cost[last + 1], chosen_start[last] = cost[last] + left_out, -1
        if head < tail and cost[queue[head]] + 1 < cost[last + 1]:
            cost[last + 1], chosen_start[last] = cost[queue[head]] + 1, queue[head]

    count = cost[samples] % left_out
    starts, stops = np.empty(count, np.int64), np.empty(count, np.int64)
    stop = samples
    while count:
        if chosen_start[stop - 1] < 0:
            stop -= 1
        else:
            count -= 1
            starts[count], stops[count] = chosen_start[stop - 1], stop
            stop = starts[count]
    return starts, stops
