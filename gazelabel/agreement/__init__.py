"""How well two tracks agree.

Tracks are put on one clock (`clocks`) and reduced to the samples that are scored (`protocol`). Matching
(`events`, `elc`) gives tallies that add up over recordings, and `figures` derives the scores from tallies.
`summary` pools recordings (`tallies`, `bootstrap`) and scores many tracks at once (`raters`).
All of it works on runs of samples, so the cost follows the number of events.
"""
