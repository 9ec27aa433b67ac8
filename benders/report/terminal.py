"""A result on the screen: who is served from where, each open site, and the cost."""

from benders.model.instance import Instance
from benders.model.result import Result
from benders.report.screen import Screen
from benders.report.summary import SiteSummary, cost_split, figure, summarise, verdict

# With more clients than this, listing them would push the answer off a terminal's screen.
MOST_CLIENTS_LISTED = 100

_STYLES = {"optimal": "bold green", "feasible": "bold yellow", "infeasible": "bold red", "unknown": "bold"}


def show_result(screen: Screen, instance: Instance, result: Result) -> None:
    """Show the details first and the answer last, where it stays in sight."""
    headline = f"{instance.name}: {result.status}"
    if result.plan is not None:
        sites = summarise(instance, result.plan)
        if screen.is_terminal and len(instance.clients) > MOST_CLIENTS_LISTED:
            screen.say("Too many clients to list here: --output and --report give each one's site.", "dim")
        else:
            _show_clients(screen, instance, sites)
        screen.say()
        _show_sites(screen, instance, sites)
        screen.say()
        parts = " + ".join(f"{part} {figure(cost)}" for part, cost in cost_split(instance, sites).items())
        screen.say(f"cost {figure(result.objective)} = {parts}")
        headline += f", cost {figure(result.objective)}"
    screen.say(f"{headline} (method {result.method}, {result.seconds:.2f} s)", _STYLES[result.status])
    screen.say(verdict(result))


def _show_clients(screen: Screen, instance: Instance, sites: list[SiteSummary]) -> None:
    if instance.problem == "fleet":
        assert instance.truck is not None
        header = ["site", "truck", f"day of {figure(instance.truck.range)}", "clients"]
        rows = [
            [site.entry.id, str(number), figure(day), ", ".join(truck)]
            for site in sites
            for number, (truck, day) in enumerate(
                zip(site.entry.trucks or [], site.account.days, strict=True), 1
            )
        ]
    else:
        header = ["site", "route" if instance.problem == "routing" else "clients"]
        rows = [[site.entry.id, _served(site)] for site in sites if site.entry.served]
    screen.table(header, rows, words={"site", "clients", "route"})


def _served(site: SiteSummary) -> str:
    entry = site.entry
    if entry.shares:
        return ", ".join(id if share == 1 else f"{id} ({share:.1%})" for id, share in entry.shares.items())
    return (" > " if entry.route else ", ").join(entry.served)


def _show_sites(screen: Screen, instance: Instance, sites: list[SiteSummary]) -> None:
    has_trucks = instance.problem == "fleet"
    header = ["site", "clients", "load", "capacity", "used", *["trucks"] * has_trucks, "cost"]
    rows = [
        [
            site.entry.id,
            str(len(site.entry.served)),
            figure(site.account.load),
            figure(site.site.capacity),
            f"{site.use:.0%}",
            *[str(len(site.account.days))] * has_trucks,
            figure(site.account.cost),
        ]
        for site in sites
    ]
    screen.table(header, rows, words={"site"})
