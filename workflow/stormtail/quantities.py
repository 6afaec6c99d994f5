"""The table of quantities: all that stormtail knows of each thing that it reads or fits.

The reader, the cleaning, the chain and the statistics take a row of this table, so a new quantity starts as a new row.
"""

from dataclasses import dataclass, replace
from typing import Literal, SupportsFloat

USUAL_PERIOD = 100.0  # years: the return period that checks, figures and the report's first screen follow


@dataclass(frozen=True)
class Unit:
    """A unit, as a NetCDF attribute (`cf`), after a number (`symbol`) and in a sentence (`name`)."""

    cf: str
    symbol: str
    name: str


@dataclass(frozen=True)
class StuckSensor:
    """How long a station's value must stand unchanged to be taken for a dead sensor's."""

    calm: float  # a value of a smaller size may stand for `calm_hours`
    calm_hours: float = 72.0
    hours: float = 24.0
    storm_hours: float = 24.0  # among the highest tenth of the values
    fewest: int = 8  # values
    over_usual: float = 5.0  # times the length that 99% of the runs nearby stay within, which grows with the rounding


@dataclass(frozen=True)
class Cleaning:
    """What the cleaning takes to be false or doubtful in a record that a quantity leads. Sizes are in its unit."""

    large: float  # only an exceptional storm exceeds it
    highest_seen: float
    least_largest: float  # that a record's largest value can be
    likely_units: tuple[str, ...]  # of a record whose values are too large, from the largest unit down
    stuck: StuckSensor
    usual: tuple[float, float] | None = None  # a median size over the first is doubtful; over the second, not credible
    rise: float | None = None  # the most in an hour, if it builds and dies gradually. None if it may change at once
    nines_are_usual: bool = False  # 9.9 and 9.99 are ordinary values, and no code for missing data
    empty_is_calm: bool = False  # a model's empty cell is iced or dry, and no gap
    warned_as: str = "values"  # ends the codes of the warnings, as in "very_high_values"


@dataclass(frozen=True)
class Quantity:
    """One quantity. Its `name` is that of its variable in every Dataset and result file."""

    name: str
    symbol: str  # in sentences, tables and figures
    long_name: str
    unit: Unit
    valid_range: tuple[float, float]  # no sea has a value outside it
    decimals: int = 5  # values that agree to this many decimals are equal; float32 holds no more
    printed_decimals: int = 2  # in the report's sentences, tables and map
    noun: str = "value"  # what a sentence calls one of its values, such as "height"
    subject: str = ""  # the word for it before another noun, as in "wave directions"
    standard_name: str = ""  # in the CF conventions
    convention: Literal["from", "to"] | None = None  # of a direction
    direction: "Quantity | None" = None  # decides the sector of a storm
    companions: "tuple[Quantity, ...]" = ()  # their values at each storm's peak are kept too
    derived_from: "Quantity | None" = None  # for a quantity that is worked out for each storm of another
    derived_with: "tuple[Quantity, ...]" = ()  # the companions of that other which the working needs
    shape_prior: tuple[float, float] = (0.0, 0.25)  # mean and standard deviation of the GP shape; wide unless learnt
    ceiling: float | None = None  # no 10,000-year value exceeds it
    typical: float = 1.0  # an ordinary size, by which lulls are judged where the storm level is lower
    vertical: Literal["height", "depth"] | None = None  # files may give it at several of these
    opposite_of: "Quantity | None" = None  # it is read as that one, and then negated
    has_optional_companions: bool = False  # doubt about its direction or a companion leaves that out or takes the first
    cleaning: Cleaning | None = None  # for a quantity that can lead a record

    @property
    def measured(self) -> "Quantity":
        """The quantity that the files are searched for: this one, unless it is the opposite of another."""
        return self.opposite_of or self

    @property
    def recorded(self) -> "tuple[Quantity, ...]":
        """What a record that it leads may hold: itself, its direction and its companions."""
        return tuple(filter(None, (self, self.direction, *self.companions)))

    @property
    def rules(self) -> Cleaning:
        """The `cleaning` of a quantity that leads a record."""
        assert self.cleaning, f"{self.name} leads no record"
        return self.cleaning

    @property
    def is_signed(self) -> bool:
        """Whether negative values are true ones."""
        return self.valid_range[0] < 0

    @property
    def phrase(self) -> str:
        """What a message calls it: "Hs", but "the wind direction"."""
        return self.symbol if len(self.symbol) <= 3 else f"the {self.name.replace('_', ' ')}"

    @property
    def series(self) -> "Quantity":
        """The quantity in whose time series the storms are found: this one, unless it is derived from another."""
        return self.derived_from or self

    @property
    def word(self) -> str:
        """The symbol within a sentence, where it has no capital if it is a plain word: "Hs", but "wind"."""
        return self.symbol if len(self.symbol) <= 3 else self.symbol.lower()

    @property
    def label(self) -> str:
        """The heading of an axis or a column, such as "Hs (m)"."""
        return f"{self.symbol} ({self.unit.symbol})"

    @property
    def heading(self) -> str:
        """How its directions are meant: "coming from" or "going to"."""
        return "going to" if self.direction and self.direction.convention == "to" else "coming from"

    @property
    def attributes(self) -> dict[str, str]:
        """The CF attributes of a variable that holds this quantity."""
        standard = {"standard_name": self.standard_name} if self.standard_name else {}
        return {**standard, "long_name": self.long_name, "units": self.unit.cf}

    def format(self, value: SupportsFloat, specification: str = "") -> str:
        """A value with its unit, such as "10.34 m". Unless a format is specified, it has `printed_decimals` places."""
        return f"{float(value):{specification or f'.{self.printed_decimals}f'}} {self.unit.symbol}"


METRES = Unit("m", "m", "metres")
METRES_A_SECOND = Unit("m s-1", "m/s", "metres a second")
WAVE_SHAPE_PRIOR = (-0.045, 0.12)  # within an error of what the study shape_prior learns from real records

DIRECTION = Quantity(
    name="direction",
    symbol="Direction",
    long_name="direction that the waves come from",
    unit=Unit("degree", "°", "degrees"),
    valid_range=(0.0, 360.0),
    decimals=4,
    standard_name="sea_surface_wave_from_direction",
    convention="from",
)
PERIOD = Quantity(
    name="period",
    symbol="Period",
    long_name="wave period",
    unit=Unit("s", "s", "seconds"),
    valid_range=(1e-6, 50.0),
)
WIND_DIRECTION = replace(
    DIRECTION,
    name="wind_direction",
    long_name="direction that the wind comes from",
    standard_name="wind_from_direction",
    vertical="height",
)
WIND = Quantity(
    name="wind",
    symbol="Wind",
    long_name="wind speed at 10 m",
    unit=METRES_A_SECOND,
    valid_range=(0.0, 98.0),  # short of 99, a common code for a missing value
    noun="speed",
    subject="wind",
    standard_name="wind_speed",
    direction=WIND_DIRECTION,
    shape_prior=(-0.05, 0.12),
    ceiling=80.0,  # the strongest cyclone had 96 m/s over a minute, which is about 70 m/s over an hour
    typical=8.0,
    vertical="height",
    cleaning=Cleaning(35.0, 75.0, 2.0, ("knots",), StuckSensor(calm=2.0), usual=(12.5, 15.0)),
)
CURRENT_DIRECTION = replace(
    DIRECTION,
    name="current_direction",
    long_name="direction that the current goes to",
    standard_name="sea_water_velocity_to_direction",
    convention="to",
    vertical="depth",
)
CURRENT = Quantity(
    name="current",
    symbol="Current",
    long_name="current speed",
    unit=METRES_A_SECOND,
    valid_range=(0.0, 9.0),  # short of 9.99, a common code for a missing value
    noun="speed",
    subject="current",
    standard_name="sea_water_speed",
    direction=CURRENT_DIRECTION,
    shape_prior=(-0.05, 0.2),  # wide, for want of long records
    ceiling=6.0,  # without the tide; the swiftest ocean currents exceed 2.5 m/s
    typical=0.1,
    vertical="depth",
    cleaning=Cleaning(2.0, 4.0, 0.01, ("cm/s",), StuckSensor(calm=0.025), usual=(1.5, 2.5)),
)
TIDE = Quantity(
    name="tide",
    symbol="Tide",
    long_name="astronomical tide",
    unit=METRES,
    valid_range=(-9.9, 9.9),  # about the mean level
    noun="level",
)
SURGE = Quantity(
    name="surge",
    symbol="Surge",
    long_name="storm surge",
    unit=METRES,
    valid_range=(-8.9, 9.8),  # short of -9 and 9.99, common codes for a missing value
    noun="level",
    subject="surge",
    companions=(TIDE,),
    shape_prior=(0.0, 0.15),  # wider than that of waves, for want of long records
    ceiling=12.0,  # the highest that NOAA models for any coast of the United States is 11.7 m
    typical=0.1,
    cleaning=Cleaning(1.5, 8.5, 0.03, ("cm",), StuckSensor(calm=0.025), usual=(0.4, 1.0)),
)
# A level before its tide is taken out. It may be on any datum, such as the seabed.
WATER_LEVEL = replace(SURGE, symbol="Water level", long_name="water level", valid_range=(-500.0, 12_000.0))
NEGATIVE_SURGE = replace(
    SURGE,
    name="negative_surge",
    symbol="Negative surge",
    long_name="negative storm surge, as a positive fall",
    valid_range=(-SURGE.valid_range[1], -SURGE.valid_range[0]),
    noun="fall",
    opposite_of=SURGE,
)
HS = Quantity(
    name="hs",
    symbol="Hs",
    long_name="significant wave height",
    unit=METRES,
    valid_range=(0.0, 30.0),  # the highest measured are about 20 m
    noun="height",
    subject="wave",
    standard_name="sea_surface_wave_significant_height",
    direction=DIRECTION,
    companions=(PERIOD, WIND),
    shape_prior=WAVE_SHAPE_PRIOR,
    ceiling=30.0,
    has_optional_companions=True,
    cleaning=Cleaning(
        large=10.0,
        highest_seen=20.0,
        least_largest=0.2,
        likely_units=("ft", "cm"),
        stuck=StuckSensor(calm=0.3, calm_hours=168.0, storm_hours=12.0),
        rise=2.0,
        nines_are_usual=True,
        empty_is_calm=True,
        warned_as="heights",
    ),
)
HMP = Quantity(
    name="hmp",
    symbol="Hmp",
    long_name="most probable largest wave of a storm",
    unit=METRES,
    valid_range=(0.0, 60.0),
    noun="height",
    direction=DIRECTION,
    derived_from=HS,
    shape_prior=WAVE_SHAPE_PRIOR,
    ceiling=57.0,  # the largest of a storm's waves is about 1.9 times its Hs
    derived_with=(PERIOD,),
)

READ_QUANTITIES = (HS, WIND, CURRENT, SURGE, NEGATIVE_SURGE)  # each of these can lead a record of its own
QUANTITIES = {
    quantity.name: quantity
    for quantity in (HS, DIRECTION, PERIOD, WIND, HMP, *READ_QUANTITIES, WIND_DIRECTION, CURRENT_DIRECTION, TIDE)
}
DEFAULT_QUANTITY = HS  # of a file that does not name its own, and of the settings at the top of a run's
