"""The parts of calibrate_waves.py."""
