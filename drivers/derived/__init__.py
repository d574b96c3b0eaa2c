"""Channels that are computed from a device's own readings."""

from drivers.derived.channels import DerivedChannels
from drivers.derived.formulas import Formulas

__all__ = ["DerivedChannels", "Formulas"]
