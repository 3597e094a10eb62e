"""The hour of the profiles at which a storm starts."""

from gridres.assembly.schema.grid import NetworkSection
from gridres.distributions import Distribution, Fixed, Uniform
from gridres.inputs.context import Context
from gridres.inputs.schema.distributions import distribution


def build_start_hour(context: Context, section: NetworkSection, period_h: float) -> Distribution:
    """`period_h` is the time after which the profiles repeat, or 0 if they are constant."""
    if section.profile_start is not None:
        return distribution(section.profile_start)
    if not period_h:
        return Fixed(0.0)
    context.notes.assume(
        "A storm is as likely to start at any hour of the profiles. Set network.profile_start for "
        "a season or a time of day."
    )
    return Uniform(0.0, period_h)
