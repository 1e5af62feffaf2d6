"""Real QGIS with no screen, for the tests and the other scripts."""

import gc
import os
import sys
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def running_qgis(scratch):
    """QGIS with its widgets, Processing and the Rockhead provider, in a scratch profile."""
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(Path(scratch) / "profile")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.setdefault("XDG_RUNTIME_DIR", str(scratch))
    from qgis.core import QgsApplication, QgsProject
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(scratch))
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    from rockhead.plugin.plugin import keep_threads_alive
    from rockhead.processing.provider import RockheadProvider

    # As the plugin does, or a CRS that one test's task made would be empty for a later test.
    keep_threads_alive()
    Processing.initialize()
    provider = RockheadProvider()
    application.processingRegistry().addProvider(provider)
    yield application
    QgsProject.instance().clear()
    # A layer among the garbage must be closed while QGIS still has its providers.
    gc.collect()
    application.exitQgis()
