"""Surfaces in space that carry forces only within themselves, as decks have among their shells."""

from ..fields import ALL, Fields
from .surface.family import SurfaceFamily
from .surface.sections import SectionLaw


class ShellMembraneLaw(SectionLaw):
    fields = Fields((ALL,))


class ShellMembrane(SurfaceFamily):
    name = "shell-membrane"
    law = ShellMembraneLaw
    flat = False
    resists_all = False
