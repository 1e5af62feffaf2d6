"""Run inside the QGIS desktop: Processing's dialog, its batch dialog and its model designer."""

import shutil
from pathlib import Path

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QMetaObject, Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QApplication,
    QLineEdit,
    QPushButton,
    QTextEdit,
    QToolButton,
)
from qgis.utils import iface

from support.desktop import load_plugin, settle

MODEL = "profiles/default/python/plugins/rockhead/models/picks_to_report.model3"


def groups():
    return {each.name(): each for each in QgsProject.instance().layerTreeRoot().findGroups()}


def run(dialog, picture, may_fail=False):
    dialog.show()
    settle()
    dialog.grab().save(str(picture))
    dialog.runButton().click()
    settle()
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    picture.with_suffix(".txt").write_text(log)
    assert "completed" in log and "Traceback" not in log and ("failed" in log) == may_fail, log


def dialog_twice(folder, desktop):
    import processing

    project = QgsProject.instance()
    project.setFileName(str(folder / "job.qgz"))
    dialog = processing.createAlgorithmDialog("rockhead:map_bedrock", {"CRS": "EPSG:32632"})
    tables = [folder / "Quarry" / f"{name}.csv" for name in ("geophones", "shots", "picks")]
    layers = project.addMapLayers([QgsVectorLayer(str(path), path.stem) for path in tables])
    dialog.setParameters({layer.name().upper(): layer.id() for layer in layers})
    counts = []
    for _ in range(2):
        run(dialog, folder / "dialog.png")
        counts.append(project.count())
    dialog.close()
    assert (list(groups()), counts[0]) == (["Quarry results"], counts[1])
    assert (folder / "Quarry results" / "depth.tif").is_file()
    assert "memory" not in {layer.providerType() for layer in project.mapLayers().values()}
    assert desktop.dock.isVisible() and desktop.dock.panel.canvas.section.name == "North"
    iface.mainWindow().grab().save(str(folder / "mapped.png"))


def choose_files(dialog, cell, paths):
    """By its buttons, as QGIS drops files that are not layers from a value that is set."""

    def in_the_file_dialog():
        files = QApplication.activeModalWidget()
        files.setDirectory(str(Path(paths[0]).parent))
        names = " ".join(f'"{Path(path).name}"' for path in paths)
        files.findChild(QLineEdit, "fileNameEdit").setText(names)
        QMetaObject.invokeMethod(files, "accept")

    def in_the_list():
        owner = QApplication.activeModalWidget() or dialog
        buttons = [each for each in owner.findChildren(QPushButton) if each.isVisible()]
        QTimer.singleShot(200, in_the_file_dialog)
        for words in ("Add File", "OK"):
            next(each for each in buttons if words in each.text()).click()

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(200, in_the_list)
    cell.findChild(QToolButton).click()
    settle()


def batch(folder, algorithm, rows, picture, may_fail=False):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(algorithm, parent=iface.mainWindow())
    dialog.show()
    panel = dialog.mainWidget()
    panel.addRow(len(rows) - 1)
    panel.checkLoadLayersOnCompletion.setChecked(True)
    for row, values in enumerate(rows):
        for name, value in values.items():
            column = panel.parameter_to_column[name]
            if algorithm.parameterDefinition(name).isDestination():
                panel.tblParameters.cellWidget(row + 1, column).setValue(value)
            elif isinstance(value, list):
                choose_files(dialog, panel.wrappers[row][column].wrappedWidget(), value)
            else:
                panel.wrappers[row][column].setParameterValue(value, panel.processing_context)
    run(dialog, folder / picture, may_fail)
    dialog.close()


def designer(folder, model):
    """Open and accept each step's own dialog, as a user who changes nothing, and save."""
    from processing.modeler.ModelerDialog import ModelerDialog
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    window = ModelerDialog.create(model)
    window.show()
    settle()
    window.grab().save(str(folder / "designer.png"))
    edited = window.model()
    for key, child in edited.childAlgorithms().items():
        dialog = ModelerParametersDialog(child.algorithm(), edited, key, child.configuration())
        dialog.show()
        settle()
        dialog.grab().save(str(folder / f"step-{key}.png"))
        accepted = dialog.createAlgorithm()
        accepted.setChildId(key)
        accepted.copyNonDefinitionPropertiesFromModel(edited)
        edited.setChildAlgorithm(accepted)
        dialog.close()
    assert edited.validate() == (True, []), edited.validate()
    assert edited.toFile(str(folder / "edited.model3"))


def model_in(path):
    """As "Add Model to Toolbox" does."""
    from processing.modeler.ModelerUtils import ModelerUtils

    shutil.copyfile(path, Path(ModelerUtils.modelsFolders()[0], "ours.model3"))
    provider = QgsApplication.processingRegistry().providerById("model")
    provider.refreshAlgorithms()
    return provider.algorithms()[0].create()


def main(folder):
    desktop, project = load_plugin(), QgsProject.instance()
    dialog_twice(folder, desktop)
    project.clear()

    designer(folder, model_in(folder / MODEL))
    rows = [
        {
            "FILES": [str(folder / "Quarry" / f"{name}.sgt") for name in names],
            "LINES": str(folder / "Quarry" / "lines.geojson"),
            "map:Folder": str(folder / job),
            "report:Report": str(folder / f"{job}.pdf"),
        }
        for job, names in (("East", ["North", "Tie"]), ("West", ["Süd", "Tie"]))
    ]
    batch(folder, model_in(folder / "edited.model3"), rows, "batch-model.png")
    iface.mainWindow().grab().save(str(folder / "batch-model-loaded.png"))
    assert list(groups()) == ["West", "East"]
    project.clear()

    invert = QgsApplication.processingRegistry().createAlgorithmById("rockhead:invert")
    rows = [
        {"PICKS": str(folder / "Quarry" / f"{name}.sgt"), "FOLDER": str(folder / name)}
        for name in ("North", "Tie")
    ]
    batch(folder, invert, rows, "batch-invert.png")
    assert list(groups()) == ["Tie", "North"]
    assert desktop.dock.panel.canvas.section.name == "Tie"

    # `settle` would wait for ever on a task that a failed row had left running.
    bad = {"PICKS": str(folder / "Quarry" / "shots.csv"), "FOLDER": str(folder / "Bad")}
    invert = QgsApplication.processingRegistry().createAlgorithmById("rockhead:invert")
    batch(folder, invert, [bad, rows[0]], "batch-failed.png", may_fail=True)
    assert not QgsApplication.taskManager().countActiveTasks()
