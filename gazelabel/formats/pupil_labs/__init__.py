"""Recordings and exports of Pupil Labs' Neon, Invisible and Core."""
