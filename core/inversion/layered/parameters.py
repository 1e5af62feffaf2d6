"""The unknowns of a fit, as named blocks, each with its prior and its starting values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Scales:
    """Prior variances that the data refine, such as how rough a top is at each wavelength.

    Each scale adds its value times its row of `spectra`, (scale, unknown), to the unknowns'
    variances. It starts at its `usual` value, and may not pass its `largest`.
    """

    spectra: Floats
    usual: Floats = field(default_factory=lambda: np.empty(0))
    largest: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class Block:
    """Unknowns that describe one thing, such as "top 2" or "statics". Their prior is normal."""

    name: str
    mean: Floats
    start: Floats
    variance: Floats
    scales: Scales

    @classmethod
    def of_term(cls, name: str, mean: Floats) -> Block:
        """Unknowns that start at their mean, and whose variance the term that uses them sets."""
        return cls(name, mean, mean, np.zeros_like(mean), Scales(np.empty((0, len(mean)))))


@dataclass(frozen=True, eq=False)
class Parameters:
    """Blocks joined into one vector. `columns` says where each block lies in it."""

    columns: Mapping[str, slice]
    scale_rows: Mapping[str, slice]
    mean: Floats
    start: Floats
    fixed_variance: Floats
    scales: Scales

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> Parameters:
        """Join these blocks, in order."""
        columns = _slices({block.name: len(block.mean) for block in blocks})
        scale_rows = _slices({block.name: len(block.scales.usual) for block in blocks})
        mean = np.concatenate([block.mean for block in blocks])
        usual = np.concatenate([block.scales.usual for block in blocks])
        spectra = np.zeros((len(usual), len(mean)))
        for block in blocks:
            spectra[scale_rows[block.name], columns[block.name]] = block.scales.spectra
        return cls(
            columns=columns,
            scale_rows=scale_rows,
            mean=mean,
            start=np.concatenate([block.start for block in blocks]),
            fixed_variance=np.concatenate([block.variance for block in blocks]),
            scales=Scales(
                spectra=spectra,
                usual=usual,
                largest=np.concatenate([block.scales.largest for block in blocks]),
            ),
        )

    def __len__(self) -> int:
        return len(self.mean)

    def variance(self, scales: Floats) -> Floats:
        """Each unknown's prior variance, with the scales at these values."""
        return self.fixed_variance + scales @ self.scales.spectra + 1e-12


def _slices(counts: Mapping[str, int]) -> dict[str, slice]:
    found, start = {}, 0
    for name, count in counts.items():
        found[name] = slice(start, start + count)
        start += count
    return found
