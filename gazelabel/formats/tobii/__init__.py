"""Tobii's glasses, and the exports of Studio and Pro Lab."""
