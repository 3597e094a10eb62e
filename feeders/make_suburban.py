"""Write the bundled suburban feeder and its customers: `python feeders/make_suburban.py`."""

from pathlib import Path

from gridres.network.suburban import write_suburban

if __name__ == "__main__":
    feeders = Path(__file__).resolve().parent
    feeder = write_suburban(feeders / "suburban")
    table = feeders.parent / "examples" / "hurricane" / "customers.csv"
    feeder.customers.to_csv(table, index=False, lineterminator="\n")
