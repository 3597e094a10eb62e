# %% [markdown]
# # What does renewing the oldest poles buy?
# Edit poles in a DataFrame, run a storm before and after, and measure the tail your own way.
# Each `# %%` starts a cell in Jupyter (through Jupytext), VS Code or Spyder.

# %%
import numpy as np
from matplotlib.figure import Figure

import gridres as gr

feeder = gr.load_network("ieee34")  # or the path of your own Master.dss
lines = feeder.tables["lines"].query("overhead")

# %% One pole every 60 m. The ages are made up; read your own inventory instead.
counts = np.ceil(lines["length_m"] / 60).astype(int)
poles = lines.loc[lines.index.repeat(counts), ["line"]].reset_index(drop=True)
poles["pole"] = [f"P{number}" for number in poles.index]
poles["age_years"] = np.random.default_rng(1).integers(5, 75, len(poles))

# %%
study = gr.Study(
    network=feeder,
    poles=gr.Poles(file=poles, fragility="wood-pole"),
    hazard=gr.Wind(speed="40 m/s"),
    repair=gr.Repair(crews=2),
    power_flow=gr.PowerFlowSection(solve="off"),
    record=["damage", "outages"],
    scenarios=2000,
)
today = gr.run(study)
print(today.estimate("ens_kwh"))
print(today.tables["damage"]["asset"].value_counts().head())  # the poles that fall most often

# %% Renew every pole of over 60 years.
renewed = poles.assign(age_years=poles["age_years"].where(poles["age_years"] <= 60, 0))
after = gr.run(study.replace({"poles.file": renewed}))
changes = gr.compare({"today": today, "renewed": after})
print(changes.query("metric == 'ens_kwh' and statistic in ['mean', 'cvar95']"))


# %% A measure of your own: the energy lost in outages of over 12 hours, in the worst 2% of storms.
def long_outage_kwh(results):
    outages = results.tables["outages"].query("end_h - start_h > 12")
    by_scenario = outages.groupby("scenario")["kwh"].sum()
    return by_scenario.reindex(results.scenarios["scenario"], fill_value=0.0)  # calm ones too


tails = {
    name: gr.risk.cvar(long_outage_kwh(results), level=0.98)
    for name, results in (("today", today), ("renewed", after))
}
print(tails)

# %%
figure = Figure(layout="constrained")
axes = figure.add_subplot(xlabel="Energy not supplied (kWh)", ylabel="Chance of losing more")
for name, results in (("Today", today), ("Old poles renewed", after)):
    curve = gr.risk.exceedance(results.scenarios["ens_kwh"])
    axes.step(curve["value"], curve["probability"], where="post", label=name)
    axes.fill_between(curve["value"], curve["low"], curve["high"], step="post", alpha=0.25)
axes.legend()
figure.savefig("renewed-poles.png")
