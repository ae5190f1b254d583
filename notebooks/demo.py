"""Four simulated modules age for three years, and ivfleet has to find out how.

`./run demo` runs this. It writes into the folder `demo`, and uses only the public API.
"""

import shutil
from pathlib import Path

import pandas as pd

import ivfleet

FOLDER = Path("demo")


def fit_a_published_curve():
    curves = ivfleet.read(ivfleet.example("rtc_france"))
    result = ivfleet.fit(curves["voltage"][0], curves["current"][0])
    print(f"The measured RTC France cell, with no starting guess: RMSE {result.rmse:.7e} A.")
    print("The TSLLS paper's is 7.7300627e-04 A.\n")


def describe(rate, cause, date, step, interval=""):
    cause = cause.replace("_", " ") if isinstance(cause, str) else "no loss"
    change = f"; {step:+.1f} % at once on {date:%Y-%m-%d}" if pd.notna(date) else ""
    return f"{rate:+.2f} % a year {interval:16}  {cause}{change}"


def compare(planted, study):
    power = study.rates.query("quantity == 'p_mp'").set_index("module")
    steps = study.changes.query("kind == 'step'").drop_duplicates("module")
    found = power.join(steps.set_index("module")[["date", "size"]])
    print("\nChange of power in these SIMULATED modules, with 95 % intervals:\n")
    for truth in planted.itertuples():
        own = found.loc[truth.module]
        interval = f"({own['rate_low']:+.2f} to {own['rate_high']:+.2f})"
        ours = describe(own["rate"], own["largest_cause"], own["date"], own["size"], interval)
        theirs = describe(truth.rate, truth.cause, truth.step_date, truth.step)
        print(f"{truth.module}  planted  {theirs}\n       found    {ours}")


def main():
    FOLDER.mkdir(exist_ok=True)
    store = FOLDER / "results.zarr"
    shutil.rmtree(store, ignore_errors=True)
    fit_a_published_curve()

    print("Simulating four modules over three years, and fitting their curves ...", flush=True)
    made = ivfleet.simulate(FOLDER / "simulated.zip", aging=True, progress=False)
    result = ivfleet.run(made.archive, store, physical=True, progress=False)
    print(f"Fitted {result.fitted:,} of {result.curves:,} simulated curves into {store}.")

    # A simulated module has one temperature throughout, so its cells are no warmer than its back.
    compare(made.planted, ivfleet.degradation(store, delta_t=0))
    print("\nWriting the report ...", flush=True)
    ivfleet.report(store, FOLDER / "report.html", delta_t=0)
    print(f"Open {FOLDER / 'report.html'} in a browser.")


if __name__ == "__main__":
    main()
