"""A result as one web page that needs no network and runs no script."""

from collections import defaultdict
from fractions import Fraction
from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from benders.model.instance import Instance
from benders.model.matrices import distance_matrix
from benders.model.result import Result, counted, percent, plan_table
from benders.report.convergence import draw_convergence
from benders.report.map import colours, draw_map
from benders.report.summary import SiteSummary, cost_split, figure, size, summarise, verdict


def render(instance: Instance, result: Result) -> str:
    """The page for a result whose plan, if it has one, keeps the rules of the instance."""
    environment = Environment(
        loader=PackageLoader("benders.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=partial(figure, grouped=True), percent=percent, counted=counted, of=_of)
    sites = [] if result.plan is None else summarise(instance, result.plan)
    opened, map = [site.entry.id for site in sites], draw_map(instance)
    split = cost_split(instance, sites)
    return environment.get_template("page.html").render(
        instance=instance,
        result=result,
        size=size(instance),
        verdict=verdict(result, grouped=True),
        sites=sites,
        opened=opened,
        colours=colours(opened, map),
        split=split,
        total=sum(split.values()),
        map=map,
        chart=draw_convergence(result),
        demand={client.id: client.demand for client in instance.clients},
        trips=_trips(instance, sites) if instance.problem == "fleet" else {},
        service=_service(result),
    )


def _of(part: Fraction | float, whole: Fraction | float) -> float:
    """A percentage, for the length of a bar."""
    return round(100 * float(part) / float(whole), 2) if whole else 0


def _trips(instance: Instance, sites: list[SiteSummary]) -> dict[str, float | None]:
    """The length of each client's trip in the plan."""
    column = {site.id: j for j, site in enumerate(instance.sites)}
    row = dict(zip((client.id for client in instance.clients), distance_matrix(instance), strict=True))
    return {client: row[client][column[site.entry.id]] for site in sites for client in site.entry.served}


def _service(result: Result) -> dict[str, list[str]]:
    """For each client, who serves it, as `North, truck 2`."""
    service = defaultdict(list)
    if result.plan is not None:
        header, rows = plan_table(result.plan)
        for client, site, *detail in rows:
            if header[-1] == "share":
                text = str(site) if detail == [1] else f"{site} ({detail[0]:.1%})"
            else:
                text = f"{site}, {header[-1]} {detail[0]}" if detail else str(site)
            service[str(client)].append(text)
    return service
