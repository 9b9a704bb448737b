"""The parts of the Switch step: its choices, and the notice that keys are on."""
