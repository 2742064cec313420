"""Simulated recordings whose true events are known.

A script of steps (`script`) is planned (`planning`) into motion that is continuous in time (`motion`).
A tracker samples that motion (`tracker`), and cameras film it (`scene_video`, `eye_video`).
"""
