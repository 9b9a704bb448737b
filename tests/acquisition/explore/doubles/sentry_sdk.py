"""Shadows the real Sentry in the tests' children, and ends any process that starts it."""

import os

from sitecustomize import note


def init(*_, **__):
    note("sentry started")
    os._exit(3)
