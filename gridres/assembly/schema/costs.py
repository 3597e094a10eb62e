"""How interruptions are priced, and in the money of which year."""

from pydantic import Field

from gridres.inputs.schema.base import Positive, Section, Whole


class CostsSection(Section):
    """All money is in US dollars of one year, the price year."""

    interruptions: str = "ice-2"
    """What an interruption costs the customer: `"ice-2"`, `"ice-2015"`, or your own table with
    `class`, `duration`, `cost` and `per`, and optionally `currency` and `year`."""
    price_year: Whole | None = Field(default=None, ge=1970, le=2100)
    """The year in which your budgets and your costs of repairs and options are stated. Costs of a
    known other year are brought to it by the US consumer price index. By default, the year of the
    interruption costs: 2023 for `"ice-2"`."""
    inflation: float = Field(default=0.02, ge=0, le=0.25)
    """A year, for years outside the bundled index of 2008 to 2025. The default is an assumption."""
    exchange_rate: Positive | None = None
    """US dollars for one unit of your table's `currency`, in the table's `year`."""
