"""What the weather does to the driving systems' tyres and sensors."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Weather:
    grip: float  # a factor on the tyres' peak friction
    visibility: float  # m
    precipitation: float  # 0 to 1


WEATHER = {
    "sunny": Weather(grip=1.0, visibility=1000.0, precipitation=0.0),
    "rain": Weather(grip=0.6, visibility=150.0, precipitation=0.7),
    "fog": Weather(grip=0.85, visibility=30.0, precipitation=0.0),
    "snow": Weather(grip=0.3, visibility=80.0, precipitation=1.0),
}
