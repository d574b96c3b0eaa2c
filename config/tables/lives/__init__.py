"""A table of specimens' lives, as labs and other programs save one."""

from config.tables.lives.options import ROLES, LifeOptions
from config.tables.lives.reading import read_life_table
from config.tables.lives.table import LifeTable

__all__ = ["ROLES", "LifeOptions", "LifeTable", "read_life_table"]
