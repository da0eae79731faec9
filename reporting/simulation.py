"""Words and tables for simulations, which the terminal and the dashboard share."""

from collections.abc import Sequence

from ..schemas.results.simulation import POLICY_NAMES, Simulation
from .plan_tables import TableRows


def policy_table(simulation: Simulation) -> TableRows:
    cost = f"Cost, {simulation.currency}"
    rows: TableRows = [("", cost, "Waiting h", "Longest wait h", "Unserved", "Promises changed")]
    for name, each in simulation.policies.items():
        hours = (f"{value:,.1f}" for value in (each.waiting_h, each.longest_wait_h))
        changed = f"{each.promise_changes:,}" if each.plans else "none made"
        rows.append((POLICY_NAMES[name], f"{each.cost:,.0f}", *hours, f"{each.unserved}", changed))
    if simulation.observed_waiting_h is not None:
        longest = max((call.observed_waiting_h or 0 for call in simulation.calls), default=0)
        rows.append(
            ("Observed", "", f"{simulation.observed_waiting_h:,.1f}", f"{longest:,.1f}", "", "")
        )
    return rows


def findings(simulation: Simulation) -> list[str]:
    plan, saving = simulation.policies["plan"], simulation.saving
    days = (
        f"From {simulation.first_day} to {simulation.last_day}, {simulation.arrivals:,} ships came"
    )
    lines = [f"{days}, and first come, first served cost nothing."]
    if saving is not None:
        lines = [
            f"{days}. Following the plan cost {_more_or_less(saving)} than first come, first "
            "served."
        ]
    lines.append(
        f"Plans: {plan.plans:,}, one every {simulation.replan_every_h:g} h, of which "
        f"{plan.optimal_plans:,} were proven optimal within {simulation.time_limit_s:g} s."
    )
    if plan.promise_changes:
        lines.append(
            f"The changes to promises come to {plan.promise_change_cost:,.0f} "
            f"{simulation.currency} at the rates of port.toml. That is not in the cost, since "
            "first come, first served promises nothing."
        )
        if baseline := simulation.policies["fcfs"].cost:
            net = 1 - (plan.cost + plan.promise_change_cost) / baseline
            lines[-1] += f" With it, following the plan cost {_more_or_less(net)}."
    if plan.window_h is not None:
        lines.append(
            f"{plan.window_coverage:.0%} of {plan.windows:,} berthing windows held. They were "
            f"{plan.window_h:,.1f} h wide on average. From the arrival and the usual wait alone, "
            f"they would need {plan.plain_window_h:,.1f} h."
        )
    return lines


def _more_or_less(saving: float) -> str:
    return f"{abs(saving):.1%} {'more' if saving < 0 else 'less'}"


def variant_table(simulations: Sequence[Simulation]) -> TableRows:
    """Lay out simulations that differ in one setting."""
    first = simulations[0]
    header = (f"Plan, {first.currency}", "Waiting h", "Unserved")
    rows: TableRows = [(first.setting or "", *header, "First come", *header[1:], "Saving")]
    for each in simulations:
        cells = (
            cell
            for policy in each.policies.values()
            for cell in (f"{policy.cost:,.0f}", f"{policy.waiting_h:,.1f}", f"{policy.unserved}")
        )
        rows.append((each.value or "", *cells, "" if each.saving is None else f"{each.saving:.1%}"))
    return rows
