"""The facts and the wording that the terminal and the web page share."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from benders.model.instance import Instance, Site
from benders.model.judge import SiteAccount, accounts
from benders.model.numbers import exact, show
from benders.model.result import OpenSite, Plan, Result, counted, percent

_STOPPED = {"time_limit": "at the time limit", "gap": "at the gap asked for", "interrupt": "by Ctrl-C"}


@dataclass(frozen=True)
class SiteSummary:
    """An open site: what the instance says of it, whom it serves, and what that comes to."""

    site: Site
    entry: OpenSite
    account: SiteAccount

    @property
    def use(self) -> float:
        """The fraction of its capacity that the site uses."""
        return float(self.account.load / exact(self.site.capacity)) if self.site.capacity else 0.0


def summarise(instance: Instance, plan: Plan) -> list[SiteSummary]:
    """The open sites of a feasible plan."""
    sites = {site.id: site for site in instance.sites}
    pairs = zip(plan.sites, accounts(instance, plan), strict=True)
    return [SiteSummary(sites[entry.id], entry, account) for entry, account in pairs]


def cost_split(instance: Instance, sites: list[SiteSummary]) -> dict[str, Fraction]:
    """What opening, trucks and service each cost. Only a fleet pays for trucks."""
    parts = ["opening", "trucks", "service"] if instance.problem == "fleet" else ["opening", "service"]
    return {part: sum((getattr(site.account, part) for site in sites), Fraction(0)) for part in parts}


def size(instance: Instance) -> str:
    """`fleet, 40 clients, 20 sites`."""
    clients, sites = counted(len(instance.clients), "client"), counted(len(instance.sites), "site")
    return f"{instance.problem}, {clients}, {sites}"


def verdict(result: Result, *, grouped: bool = False) -> str:
    """What is known about the result, in a sentence or two."""
    stopped = f" Stopped {_STOPPED[result.stopped_by]}." if result.stopped_by else ""
    if result.status == "optimal":
        return "No plan costs less."
    if result.status == "infeasible":
        return f"There is no plan: {result.reason or 'none meets all the rules together'}"
    if result.bound is None:
        known = "A cheaper plan may exist: no lower bound is known."
    else:
        known = f"No plan costs less than {figure(result.bound, grouped=grouped)}"
        known += "." if result.gap is None else f" (gap {percent(result.gap)})."
    if result.plan is None:
        return f"No plan was found, but there may be one.{stopped}" + (f" {known}" if result.bound else "")
    return known + stopped


def figure(value: Fraction | float | None, *, grouped: bool = False) -> str:
    """A number as it was written. The endless decimals of split demand are rounded to four places."""
    if value is None:
        return "-"
    number = Decimal(show(value))
    if len(number.as_tuple().digits) > 13 and number != round(number, 6):
        number = round(number, max(4, 5 - number.adjusted()))
    return format(number.normalize(), ",f" if grouped else "f")
