"""The tables of shear velocity, as it is fitted to the dispersion curves."""

from dataclasses import replace

from ..base.table import Field, Schema
from .schemas import CHAINAGE, GROUND, SPREAD
from .wave_schemas import FREQUENCY, FROM, MODE, PHASE_VELOCITY, TO, WINDOW

VS_SOUNDINGS = Schema("vs_soundings", "Shear velocity soundings", "point", (
    SPREAD, WINDOW, FROM, TO, CHAINAGE, GROUND,
    Field("investigation_m", float, "m", "Depth of investigation, below which Vs is assumed"),
    Field("depth_m", float, "m", "Depth to bedrock in the profile; null where there is none"),
    Field("cover_vs_m_s", float, "m/s", "Time-averaged shear velocity above bedrock"),
    Field("vs30_m_s", float, "m/s", "Time-averaged shear velocity of the top 30 m"),
    Field("vs30_lo_m_s", float, "m/s", "Low end of its 90 % interval"),
    Field("vs30_hi_m_s", float, "m/s", "High end of its 90 % interval"),
    Field("extrapolated_percent", float, "%",
          "Share of the shear wave's time through the top 30 m that lies below that depth"),
    Field("eurocode_class", str, "", "Indicative ground type by Eurocode 8 (2004)"),
    Field("asce_class", str, "", "Indicative site class by ASCE 7-22"),
    Field("misfit_percent", float, "%", "RMS misfit of the used points, from the nearest mode"),
    Field("eurocode_range", str, "", "Every ground type that has a chance of 5 % or more"),
    Field("asce_range", str, "", "Every site class that the interval of Vs30 reaches"),
))  # fmt: skip

VS_PROFILES = Schema("vs_profiles", "Shear velocity profiles", "none", (
    SPREAD, WINDOW,
    Field("top_m", float, "m", "Depth to the top of the layer"),
    Field("base_m", float, "m", "Depth to its base; null for the last layer"),
    Field("vs_m_s", float, "m/s", "Shear velocity"),
    Field("vs_lo_m_s", float, "m/s", "Low end of its 90 % interval"),
    Field("vs_hi_m_s", float, "m/s", "High end of its 90 % interval"),
    Field("vp_m_s", float, "m/s", "P-wave velocity from the picks; null where they give none"),
    Field("measured", bool, "", "False below the depth of investigation"),
))  # fmt: skip

MODELLED_CURVES = Schema("modelled_curves", "Modelled dispersion curves", "none", (
    SPREAD, WINDOW, MODE, FREQUENCY, PHASE_VELOCITY,
))  # fmt: skip

# Records alone give chainages, and no place on the map.
UNPLACED_SOUNDINGS = replace(VS_SOUNDINGS, geometry="none")

SHEAR_SCHEMAS = (VS_SOUNDINGS, VS_PROFILES, MODELLED_CURVES)
