"""The ribbon's XML."""

from collections.abc import Sequence
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, tostring

from xlvar.excel.buttons import Button

_SCHEMA = "http://schemas.microsoft.com/office/2009/07/customui"
"""The one that goes with the 2007 relationship by which xlwings' template names its ribbon."""


def ribbon_xml(buttons: Sequence[Button]) -> bytes:
    root = Element("customUI", xmlns=_SCHEMA)
    tabs = SubElement(SubElement(root, "ribbon"), "tabs")
    tab = SubElement(tabs, "tab", id="xlvarTab", label="xlvar")
    for label, members in groupby(buttons, lambda button: button.group):
        group = SubElement(tab, "group", id=f"xlvar{label}", label=label)
        for button in members:
            SubElement(
                group,
                "button",
                id=button.name,
                label=button.label,
                size="large",
                imageMso=button.image,
                screentip=button.label,
                supertip=button.tip,
                onAction=f"XvRibbon.{button.callback}",
            )
    return tostring(root, encoding="utf-8")
