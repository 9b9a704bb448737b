"""Checks of the computer, the signal and the screen, a module each.

`doctor.py` checks the computer, `resource_checks.py` the batteries and the disk, and
`signal_check.py` the electrodes. `routines.py` runs the blink calibration and the photodiode check.
`headset/` measures the steps of the guided check of a first headset.
"""
