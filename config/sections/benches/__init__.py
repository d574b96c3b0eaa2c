"""A bench gives channels their roles."""

from typing import Annotated

from pydantic import Field

from config.sections.benches.base import ROLE_UNITS, BenchBase
from config.sections.benches.chamber import ChamberBench
from config.sections.benches.fatigue import FatigueBench
from config.sections.benches.pump import PumpBench

__all__ = ["ROLE_UNITS", "Bench", "BenchBase", "ChamberBench", "FatigueBench", "PumpBench"]

Bench = Annotated[FatigueBench | PumpBench | ChamberBench, Field(discriminator="kind")]
