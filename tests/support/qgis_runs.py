"""Run algorithms through the registered provider, and read what they made."""

from qgis.core import QgsProcessingFeedback, QgsProject, QgsVectorLayer

from rockhead.processing.compat import plain_value

TEMPORARY = "TEMPORARY_OUTPUT"


class Log(QgsProcessingFeedback):
    """Feedback that keeps its messages and progress."""

    def __init__(self):
        super().__init__(False)
        self.infos, self.warnings, self.steps = [], [], []
        self.progressChanged.connect(self.steps.append)

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    @property
    def text(self):
        return "\n".join(self.infos + self.warnings)


class Runner:
    """Calls an algorithm by its short id. Paths may be Path objects. `log` is the last run's."""

    def __call__(self, algorithm, feedback=None, **parameters):
        return self._run("run", algorithm, feedback, parameters)

    def and_load(self, algorithm, **parameters):
        """Run as the dialog does, and return the project's layers by name, from the top down."""
        self._run("runAndLoadResults", algorithm, None, parameters)
        nodes = QgsProject.instance().layerTreeRoot().findLayers()
        return {node.name(): node.layer() for node in nodes}

    def _run(self, function, algorithm, feedback, parameters):
        import processing  # QGIS's own, which is on the path once the fixture has started it

        self.log = feedback or Log()
        if isinstance(algorithm, str) and ":" not in algorithm:
            algorithm = f"rockhead:{algorithm}"
        plain = {
            name: str(value) if hasattr(value, "__fspath__") else value
            for name, value in parameters.items()
        }
        return getattr(processing, function)(algorithm, plain, feedback=self.log)


def vector(output):
    """An output as a layer, whether it came back as one or as a path."""
    layer = output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output), "output")
    assert layer.isValid(), output
    return layer


def rows(output):
    """An output's features as dictionaries, with None for null."""
    layer = vector(output)
    names = layer.fields().names()
    return [
        dict(zip(names, map(plain_value, feature.attributes()), strict=True))
        for feature in layer.getFeatures()
    ]
