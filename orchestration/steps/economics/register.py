"""The ageing rows of the risk register, and their sums by street."""

import pandas as pd

from models.economics.register import ageing_risks
from models.economics.start import default_start_year
from models.economics.streets import street_totals
from orchestration.step import step
from orchestration.step_run import StepRun
from transforms.economics.streets import failures_by_street, with_street_names

_PRICED = ("pipes", "pipe_outlook", "pipe_prices")


@step(
    writes=("risk_register",),
    reads=(*_PRICED, "renewal_pipes", "renewal_strands", "networks", "program", "_adoption"),
    needs=("pipes",),
    per_network=True,
    dated=True,
)
def ageing_register(run: StepRun) -> dict[str, pd.DataFrame]:
    """One row of the risk register for each pipe in service."""
    pipes = _priced_pipes(run, ["zone", "material", "longitude", "latitude"])
    pipes = pipes.merge(run.table("renewal_pipes", ["pipe_id", "strand_id"]), how="left")
    strands = run.table("renewal_strands", ["strand_id", "economic_year", "failures_per_100km_year"])
    program = run.table("program", ["network", "pipe_id", "project_id", "year"])
    pipes = pipes.merge(strands, how="left").merge(program[program["network"] == run.network], how="left")
    start_year = default_start_year(
        run.table("networks")["first_forecast_year"].iloc[0], run.as_of, run.today.year
    )
    return {"risk_register": ageing_risks(pipes, start_year, is_adopted=not run.table("_adoption").empty)}


@step(writes=("street_risk",), reads=(*_PRICED, "damages"), needs=("pipes",), per_network=True)
def street_risk(run: StepRun) -> dict[str, pd.DataFrame]:
    """Expected failures and losses of the mains, street by street."""
    pipes = _priced_pipes(run, ["is_service_pipe", "length_m"])
    by_street = failures_by_street(run.table("damages", ["pipe_id", "street", "calibrates_ageing"]))
    streets, findings = street_totals(pipes[~pipes["is_service_pipe"]], by_street)
    run.report(findings)
    return {"street_risk": streets}


def _priced_pipes(run: StepRun, columns: list[str]) -> pd.DataFrame:
    """The pipes in service, with their street, their forecast and what a failure costs."""
    pipes = run.table("pipes", ["pipe_id", "in_service", "street", "street_in_log", *columns])
    outlook = ["pipe_id", "expected_failures_next_year", "probability_1y", "past_failures"]
    return (
        with_street_names(pipes[pipes["in_service"]])
        .merge(run.table("pipe_outlook", outlook), how="left")
        .merge(run.table("pipe_prices", ["pipe_id", "repair_cost_direct", "repair_cost_social"]), how="left")
    )
