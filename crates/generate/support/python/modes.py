"""Stands in for the generated list of modes, so that the files beside it can be type-checked."""

import enum


class Mode(enum.Enum):
    EXAMPLE = "example"
