"""A disease as people know it: by its R₀ and its days. This project's extension.

Each field of `Disease` is an option. It becomes a flag of every command that simulates, a key of
scenario files, a setting of sweeps and a key of the results' JSON. `--help` imports this module,
so it imports nothing slow.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from hyperspread._support import checks
from hyperspread._support.between import Between, ends_of, in_words, number_or_range, parse_range
from hyperspread._support.options import Option, options_in
from hyperspread._support.text import counted
from hyperspread.errors import InputError
from hyperspread.model.named_diseases import DISEASES

if TYPE_CHECKING:
    from hyperspread.core.rates import Beta

_LONGEST = 1e100
_MOST_SPREAD = 10  # A standard deviation, in means.

_IN_WORDS = {
    "r0": "R₀",
    "latent": "latent period",
    "infectious": "infectious period",
    "symptoms": "share with symptoms",
    "symptom_delay": "delay from infectious to symptoms",
}

Period = float | Sequence[float]


class Duration(NamedTuple):
    """Gamma distributed: exponential if `sd` is the mean, and fixed if it is 0."""

    mean: float
    sd: float


def duration(name: str, period: Any) -> Duration:
    """A period, checked."""
    is_pair = isinstance(period, tuple | list) or getattr(period, "ndim", 0) > 0
    listed = list(period) if is_pair else [period, period]
    if len(listed) != 2:
        raise InputError(f"{name} is a mean, or a mean and a standard deviation; not {period!r}.")
    mean = checks.number(f"The mean of {name}", listed[0], least=0, most=_LONGEST)
    if name == "infectious" and mean < 1 / _LONGEST:
        raise InputError(f"The mean of {name} must be above 0, not {listed[0]!r}.")
    sd = checks.number(f"The SD of {name}", listed[1], least=0, most=_MOST_SPREAD * mean)
    return Duration(mean, sd)


def parse_period(text: str) -> Period:
    """From "5" or "5,2.5"."""
    try:
        if "," not in text:
            return float(text)
        mean, sd = map(float, text.split(","))
    except ValueError:
        message = f"{text!r} is neither a mean like 5 nor a mean and an SD like 5,2.5."
        raise InputError(message) from None
    return mean, sd


def parse_beta(text: str) -> float | dict[Any, float]:
    """From "0.01", "2=0.01,3=0.02" or "home=0.02,class=0.004"."""
    try:
        if "=" not in text:
            return float(text)
        pairs = [item.split("=") for item in text.split(",")]
        rates = {key.strip(): float(rate) for key, rate in pairs}
    except ValueError:
        raise InputError(
            f"{text!r} is neither a number like 0.01 nor rates by size like 2=0.01,3=0.02."
        ) from None
    keyed = {int(key) if key.isdecimal() else key: rate for key, rate in rates.items()}
    if len(keyed) < len(pairs):
        raise InputError(f"{text!r} gives a size twice, or a kind.")
    return keyed


def _checked_beta(_name: str, beta: Beta) -> Beta:
    from hyperspread.core.rates import checked_beta

    if isinstance(beta, Mapping) and any(isinstance(kind, str) for kind in beta):
        return {str(k): checks.number(f"beta for {k!r}", rate, least=0) for k, rate in beta.items()}
    return checked_beta(beta)


def _period(help: str) -> Any:
    return Option(str, "D", help, parse=parse_period, check=duration).as_field()


def _number(metavar: str, help: str, default: float | None = None, **bounds: Any) -> Any:
    return Option(float, metavar, help, default, check=partial(checks.number, **bounds)).as_field()


def _range(metavar: str, help: str, default: float | None = None, **bounds: Any) -> Any:
    check = partial(number_or_range, **bounds)
    return Option(str, metavar, help, default, parse=parse_range, check=check).as_field()


def table_in(text: str) -> list[list[float]]:
    """From "1,2;3,4". It is empty unless there are two rows or more, of one length."""
    try:
        rows = [[float(cell) for cell in row.split(",")] for row in text.split(";")]
    except (ValueError, AttributeError):
        return []
    return rows if len(rows) > 1 and len({len(row) for row in rows}) == 1 else []


def _checked_factors(_name: str, text: str) -> str:
    """A row for each step of R₀, and a column for each of the size exponent."""
    rows = table_in(text)
    if not rows or len(rows[0]) < 2 or not all(0 <= cell < 1e100 for row in rows for cell in row):
        raise InputError(
            "beta_factors must be a table like 1,2;3,4, as a plan writes it. Remove it."
        )
    return text


def _checked_draws(_name: str, text: str) -> str:
    """A row has factors on each β and on the rate from outside, and a shift of the exponent."""
    rows = table_in(text)
    factors = [cell for row in rows for cell in row[:-1]]
    has_factors = bool(rows) and len(rows[0]) > 2 and all(0 <= cell < 1e20 for cell in factors)
    if not has_factors or not all(abs(row[-1]) <= 10 for row in rows):
        raise InputError(
            "rate_draws must be a table like 0.9,1.2,0;1.1,0.7,0, as fit writes it. Remove it."
        )
    return text


@dataclass(frozen=True, kw_only=True, repr=False)
class Disease:
    """What spreads.

    A period is a mean (exponential), or a mean and a standard deviation (gamma; fixed at 0).
    `r0` and `size_exponent` may be a pair, low and high, between which each run draws them.

    Args:
        r0: How many a first case, chosen at random, infects on average. In place of `beta`.
        beta: The infection rate, alone or by group size; under a timetable, per hour of meeting.
        rates_by: The attribute of groups by whose values `beta` is given, in place of sizes.
        infectious: How long a case is infectious. In place of `gamma`; by default 1.
        gamma: The recovery rate.
        latent: From infection to infectious.
        immunity: How long the recovered stay immune under "sir"; by default for ever.
        symptoms: The share of cases who get symptoms, and so become known.
        symptom_delay: From becoming infectious to those symptoms; by default 0.
        outside: The rate at which each susceptible person is infected from outside.
        size_exponent: The rate of a group of m is divided by (m − 1) to this power.
        model: "sis", "sir", or "seir", which is "sir" with `latent`. By default the recovered
            are immune if `latent` or `immunity` is given, and otherwise susceptible.
        beta_factors: A plan's scenario has this table of factors on `beta`, in place of its ranges.
        rate_draws: A fit's scenario has this table of its uncertainty. Each run takes one row.

    Raises:
        InputError: If a value is out of range, or two contradict each other.

    Example:
        >>> Disease(r0=1.5, latent=(2, 1), infectious=5)
        Disease(r0=1.5, infectious=(5.0, 5.0), latent=(2.0, 1.0))
    """

    r0: float | None = _range(
        "R",
        "How many a first case, chosen at random, infects on average. In place of --beta. "
        "A range like 1.2..1.8 is drawn from for each run.",
        least=0,
    )
    beta: Beta | None = Option(
        str,
        "B",
        "Infection rate: one number, or one for each group size as 2=0.01,3=0.02.",
        parse=parse_beta,
        check=_checked_beta,
    ).as_field()
    rates_by: str | None = Option(
        str, "COLUMN", "With a rate for each kind of group, as in --beta home=0.02,class=0.004."
    ).as_field()
    infectious: Period | None = _period(
        "How long a case is infectious, in place of --gamma: MEAN (exponential), or MEAN,SD "
        "(gamma; fixed if SD is 0)."
    )
    gamma: float | None = Option(
        float, "G", "Recovery rate. By default 1.", check=checks.positive
    ).as_field()
    latent: Period | None = _period("How long from infection to infectious.")
    immunity: Period | None = _period("How long the recovered stay immune.")
    symptoms: float | None = _number(
        "SHARE", "The share of cases who get symptoms, and so become known.", least=0, most=1
    )
    symptom_delay: Period | None = _period("How long from infectious to symptoms. By default 0.")
    outside: float = _number(
        "RATE", "The rate at which each person catches it outside.", 0.0, least=0, most=1e60
    )
    size_exponent: float = _range(
        "A",
        "Divide the rate of a group of m by (m − 1)^A. It may be a range.",
        0.0,
        least=-10,
        most=10,
    )
    model: str | None = Option(
        Literal["sis", "sir", "seir"],
        "",
        "sir gives immunity. By default sis, or sir with --latent or --immunity.",
        check=lambda name, value: checks.choice(name, value, ("sis", "sir", "seir")),
    ).as_field()
    beta_factors: str | None = Option(
        str,
        "TABLE",
        "A plan writes this, to replay its ranges with --beta.",
        check=_checked_factors,
    ).as_field()
    rate_draws: str | None = Option(
        str, "TABLE", "A fit writes this, to carry its uncertainty.", check=_checked_draws
    ).as_field()
    _name: str | None = None

    @classmethod
    def named(cls, name: str, **options: Any) -> Disease:
        """A disease with published or stated figures, which spreads by mass action.

        Args:
            name: "flu", "covid", "measles" or "norovirus".
            **options: Any arguments of `Disease`, in place of its figures.

        Returns:
            The disease. A simulation's `assumptions` give the source of each figure.

        Raises:
            InputError: If the name is unknown, or an option is out of range.

        Example:
            >>> Disease.named("flu", r0=2).infectious
            Duration(mean=1.0, sd=1.0)
        """
        figures = DISEASES[checks.choice("disease", name, DISEASES)].figures
        values = {option: figure.value for option, figure in figures.items()}
        return cls(_name=name, **with_alternatives(values, options))

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            value = getattr(self, name)
            if option.check and value is not option.default:
                object.__setattr__(self, name, option.check(name, value))
        for first, second in ALTERNATIVES:
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise InputError(f"Give --{first} or --{second}, not both: each sets the other.")
        if self.beta_factors is not None and self.r0 is not None:
            raise InputError("beta_factors goes with --beta, and not with --r0. Remove it.")
        has_range = self.beta_factors is not None or isinstance(self.size_exponent, Between)
        if self.rate_draws is not None and (self.r0 is not None or has_range):
            raise InputError("rate_draws goes with --beta, and with no --r0 or range. Remove it.")
        if self.symptom_delay is not None and self.symptoms is None:
            raise InputError("--symptom-delay needs --symptoms, the share of cases who get any.")
        if self.model == "seir" and self.latent is None:
            raise InputError("--model seir needs --latent. Give it, or use --model sir.")
        if self.model == "sis" and self.immunity is not None:
            raise InputError("Under --model sis nobody is immune. Use --immunity with --model sir.")

    def __repr__(self) -> str:
        shown = (f"{name}={_as_argument(value)!r}" for name, value in stated_options(self).items())
        if self._name is not None:
            return f"Disease.named({self._name!r}, {', '.join(shown)})"
        return f"Disease({', '.join(shown)})"


OPTIONS = options_in(Disease)
ALTERNATIVES = (("r0", "beta"), ("infectious", "gamma"))  # Each sets the other.


def _as_argument(value: object) -> object:
    if isinstance(value, Between):
        return ends_of(value)
    return tuple(value) if isinstance(value, tuple) else value


def stated_options(disease: Disease) -> dict[str, Any]:
    """Those that are not at their default."""
    values = {name: getattr(disease, name) for name in OPTIONS}
    return {name: value for name, value in values.items() if value != OPTIONS[name].default}


def with_alternatives(
    values: Mapping[str, Any],
    overrides: Mapping[str, Any],
    alternatives: Sequence[Sequence[str]] = ALTERNATIVES,
) -> dict[str, Any]:
    """The values, overridden. An option also takes the place of its alternatives."""
    replaced = {name for names in alternatives if set(names) & set(overrides) for name in names}
    return {name: value for name, value in values.items() if name not in replaced} | dict(overrides)


def overridden_disease(disease: Disease, overrides: Mapping[str, Any]) -> Disease:
    stated = without_outdated_tables(stated_options(disease), overrides)
    return Disease(_name=disease._name, **with_alternatives(stated, overrides))


def without_outdated_tables(
    values: Mapping[str, Any], overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """A table of factors holds only for the rates that it was made for."""
    has_new_rates = {"r0", "beta", "size_exponent", "disease"} & set(overrides)
    outdated = ("beta_factors", "rate_draws") if has_new_rates else ()
    return {name: value for name, value in values.items() if name not in outdated}


def combined(disease: Disease | str | None, loose: Mapping[str, Any]) -> Disease:
    """A disease, completed by arguments that were given beside it. They override a named one."""
    if isinstance(disease, str):
        disease = Disease.named(disease)
    if not isinstance(disease, Disease | None):
        raise InputError(f"disease must be a Disease, such as Disease(r0=2); not {disease!r}.")
    if disease is not None and disease._name is not None:
        return overridden_disease(disease, loose)
    stated = stated_options(disease or Disease())
    completed = replace(disease or Disease(), **loose)
    for name in loose:
        if name in stated and stated[name] != getattr(completed, name):
            raise InputError(f"{name} is given both in the disease and beside it. Keep one.")
    return completed


def generation_time(latent: Duration, infectious: Duration) -> float:
    """The mean time from one infection to those that it causes, if nothing stands in the way."""
    return latent.mean + (infectious.mean**2 + infectious.sd**2) / (2 * infectious.mean)


def sources_of(disease: Disease) -> list[str]:
    """For a named disease: a sentence on each of its figures, with its source."""
    if disease._name is None:
        return []
    named = DISEASES[disease._name]
    said = []
    for option, figure in named.figures.items():
        value = getattr(disease, option)
        if value is not None:
            shown = (
                in_words(value)
                if isinstance(value, float)
                else f"{counted(value.mean, 'day')}, SD {value.sd:g}"
            )
            basis = figure.basis if value == figure.value else "as given"
            said.append(f"{named.title}, {_IN_WORDS[option]}: {shown} ({basis}).")
    infectious = duration("infectious", disease.infectious or 1 / (disease.gamma or 1))
    days = generation_time(duration("latent", disease.latent or 0), infectious)
    said.append(f"That makes a generation time of {days:.3g} days; {named.generation_time}.")
    if disease.r0 == named.figures["r0"].value:
        said.append(
            "A published R₀ is for a whole community, but here all of it falls in these groups. "
            "Give your own with --r0 if you have one."
        )
    return said


def model_name(disease: Disease) -> str:
    """As `model` says, or as the periods imply."""
    if disease.model is not None:
        return disease.model
    if disease.latent:
        return "seir"
    return "sir" if disease.immunity else "sis"
