"""Saliency maps, and their local maxima.

A map takes an RGB picture of any size and gives a coarser array that covers it. Its values are not negative,
and are zero throughout where nothing stands out.
"""
