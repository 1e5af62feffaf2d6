"""Runs inside the QGIS desktop, whose scipy fails to load as in some builds for macOS."""

from importlib.machinery import ExtensionFileLoader

from qgis.utils import iface

from support.desktop import load_plugin
from support.tutorial import choose


def main(_folder):
    create_module = ExtensionFileLoader.create_module

    def broken(loader, spec):
        if spec.name.startswith("scipy.") and not spec.name.startswith("scipy._lib"):
            raise ImportError("Library not loaded", name=spec.name.rpartition(".")[2])
        return create_module(loader, spec)

    ExtensionFileLoader.create_module = broken
    load_plugin()
    for command in ("Open the Example Records", "Map the Example Survey"):
        choose(command)
        print(*(each.text() for each in iface.messageBar().items()))
        iface.messageBar().clearWidgets()
