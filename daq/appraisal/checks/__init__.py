"""The methods that an outline may name. Each turns a record's readings into a value."""

from daq.appraisal.checks import (
    inspection,
    line,
    machine,
    noise,
    reliability,
    soil,
    statistics,
    survey,
)
from daq.appraisal.checks.check import Check

METHODS: dict[str, type[Check]] = {
    "value": statistics.Mean,
    "mean": statistics.Mean,
    "range": statistics.Range,
    "variation": statistics.Variation,
    "stability": statistics.Variation,
    "share_within": statistics.ShareWithin,
    "flatness": statistics.Flatness,
    "disturbance": soil.Disturbance,
    "clods": soil.Clods,
    "cover": soil.Cover,
    "moisture": soil.Moisture,
    "compactness": soil.Compactness,
    "noise": noise.Noise,
    "straight_line": line.StraightLine,
    "ground_pressure": machine.GroundPressure,
    "trials": machine.Trials,
    "parking": machine.Parking,
    "speed": machine.Speed,
    "tractor_power": machine.TractorPower,
    "age": machine.Age,
    "designation": machine.Designation,
    "availability": reliability.Availability,
    "faults": reliability.Faults,
    "opinion": survey.Opinion,
    "weighted_score": survey.WeightedScore,
    "satisfaction": survey.Satisfaction,
    "checklist": inspection.Checklist,
    "consistency": inspection.Consistency,
}
