"""The frames of the page and of the exercises, with the page's styles and scripts."""

from importlib.resources import files
from string import Template


def source(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def filled(name: str, **values: str) -> str:
    return Template(source(name)).substitute(values)
