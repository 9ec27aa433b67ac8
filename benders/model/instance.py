"""The instance: sites, clients, what serving costs, and the rules."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from benders.model import frames
from benders.model.errors import InputError
from benders.model.numbers import Amount, Count, Matrix, Signed, show
from benders.model.record import Id, Record, Text, as_input_error, optional

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_PAIRS = 10_000_000

Problem = Literal["fleet", "single-source", "multi-source", "routing"]
Rows = list[list[int | float | None]]

# What each problem needs, as given or from coordinates.
NEEDED_MATRICES = {
    "fleet": ("cost", "distance"),
    "single-source": ("cost",),
    "multi-source": ("cost",),
    "routing": ("travel",),
}


class Place(Record):
    """Anything with an id and, optionally, a position: `x` and `y`, or `lat` and `lon` in degrees."""

    id: Id
    x: Signed | None = optional()
    y: Signed | None = optional()
    lat: Signed | None = optional()
    lon: Signed | None = optional()

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        return iter(self.model_dump().items())  # Without the fields that have their defaults.

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        if (self.x is None) != (self.y is None) or (self.lat is None) != (self.lon is None):
            raise ValueError(f"{self.id!r} has half a position: give both x and y, or both lat and lon")
        if abs(self.lat or 0) > 90 or abs(self.lon or 0) > 180:
            raise ValueError(f"{self.id!r} is off the globe: lat is at most 90 and lon at most 180")
        return self


class Site(Place):
    """A depot that may be opened. `status` forces it open or shut; `max_trucks` limits its fleet."""

    capacity: Amount
    opening_cost: Amount
    status: Literal["candidate", "required", "closed"] = optional("candidate")
    max_trucks: Count | None = optional()


class Client(Place):
    """A customer with a demand to be served."""

    demand: Amount


class Truck(Record):
    """What one truck costs, and how far it drives in a day."""

    cost: Amount
    range: Amount


class Roads(Record):
    """How coordinates become the matrices that are left out.

    A road is `detour` times the straight line (in km for `lat` and `lon`). A return trip costs
    `cost_per_distance` for each unit of road, and uses `visit_allowance` more of a truck's range.
    Trips and costs are rounded to `decimals` places.
    """

    detour: Amount = 1
    cost_per_distance: Amount = 1
    visit_allowance: Amount = 0
    decimals: Annotated[Count, Field(le=6)] = 2
    rounding: Literal["nearest", "up", "down"] = "nearest"


class Instance(Record):
    """A case to solve. `cost` and `distance` have a row for each client and a column for each site.

    `None` in a matrix forbids the pair. Whatever is wrong with the data raises `InputError`.
    """

    version: Literal[1] = 1
    name: Text = "instance"
    problem: Problem = "fleet"
    sites: list[Site]
    clients: list[Client]
    truck: Truck | None = optional()
    cost: Matrix | None = optional()
    distance: Matrix | None = optional()
    travel: Matrix | None = optional()
    roads: Roads | None = optional()
    min_sites: Count | None = optional()
    max_sites: Count | None = optional()

    def __init__(self, **data: Any) -> None:
        with as_input_error():
            super().__init__(**data)

    # Tells pydantic to validate as usual instead of calling the method above.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        """An instance from a dictionary in the JSON format."""
        with as_input_error():
            return super().model_validate(obj, **options)

    @classmethod
    def model_validate_json(cls, json_data: str | bytes | bytearray, **options: Any) -> Self:
        """An instance from JSON text."""
        with as_input_error():
            return super().model_validate_json(json_data, **options)

    @classmethod
    def from_arrays(
        cls,
        *,
        demand: ArrayLike,
        capacity: ArrayLike,
        opening_cost: ArrayLike,
        cost: ArrayLike | None = None,
        distance: ArrayLike | None = None,
        travel: ArrayLike | None = None,
        client_ids: ArrayLike | None = None,
        site_ids: ArrayLike | None = None,
        client_xy: ArrayLike | None = None,
        site_xy: ArrayLike | None = None,
        status: ArrayLike | None = None,
        max_trucks: ArrayLike | None = None,
        **settings: Any,
    ) -> Self:
        """An instance from NumPy arrays or lists.

        Parameters
        ----------
        demand
            A number for each client.
        capacity, opening_cost, status, max_trucks
            A value for each site.
        cost, distance, travel
            The matrices. NaN, infinity, `None` or a masked entry forbids the pair.
        client_ids, site_ids
            C1, C2, ... and S1, S2, ... by default.
        client_xy, site_xy
            Planar coordinates, in two columns.
        **settings
            `truck_cost`, `truck_range`, and any other field, such as `problem` or `max_sites`.
        """
        columns = {
            "capacity": capacity,
            "opening_cost": opening_cost,
            "status": status,
            "max_trucks": max_trucks,
        }
        matrices = {"cost": cost, "distance": distance, "travel": travel}
        return cls(
            sites=frames.array_records("S", site_ids, site_xy, **columns),
            clients=frames.array_records("C", client_ids, client_xy, demand=demand),
            **{name: frames.array_matrix(name, values) for name, values in matrices.items()},
            **_with_truck(settings),
        )

    @classmethod
    def from_frames(
        cls, sites: "DataFrame", clients: "DataFrame", pairs: "DataFrame | None" = None, **settings: Any
    ) -> Self:
        """An instance from pandas data frames, with the columns of the planner's tables.

        Parameters
        ----------
        sites, clients
            A row for each. The ids are the column `id`, or else the index. Other columns are ignored.
        pairs
            The columns `client`, `site`, `cost` and, for `fleet`, `distance`. A missing pair is forbidden.
        **settings
            In place of `pairs`, the frames `cost`, `distance` or `travel`, labelled by id, in which NaN
            forbids a pair. Also `truck_cost`, `truck_range`, and any other field, such as `problem`.
        """
        site_records = frames.frame_records("sites", sites, Site.model_fields)
        client_records = frames.frame_records("clients", clients, Client.model_fields)
        matrices = frames.labelled_matrices(site_records, client_records, pairs, settings)
        return cls(sites=site_records, clients=client_records, **_with_truck(settings | matrices))

    def to_frames(self) -> dict[str, "DataFrame"]:
        """`sites`, `clients` and each matrix as a frame, as `from_frames` takes them. Needs pandas."""
        return frames.instance_frames(self)

    def __repr__(self) -> str:
        facts = [self.problem, f"clients={len(self.clients)}", f"sites={len(self.sites)}"]
        if self.problem == "fleet" and self.truck is not None:
            facts += [f"truck_{name}={show(value)}" for name, value in self.truck]
        facts += [
            f"{name}={value}"
            for name in ("min_sites", "max_sites")
            if (value := getattr(self, name)) is not None
        ]
        return f"<Instance {self.name!r}: {', '.join(facts)}>"

    __str__ = __repr__

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if faults := [*self._id_faults(), *self._shape_faults(), *self._missing_data()]:
            raise ValueError("\n".join(faults))
        return self

    def _id_faults(self) -> Iterator[str]:
        if not self.sites:
            yield "sites: there must be at least one site"
        for name, places in (("sites", self.sites), ("clients", self.clients)):
            if repeated := [id for id, count in Counter(place.id for place in places).items() if count > 1]:
                yield f"{name}: more than one has the id {', '.join(map(repr, repeated[:10]))}"

    def _shape_faults(self) -> Iterator[str]:
        sites, clients = len(self.sites), len(self.clients)
        pairs = (sites + clients) ** 2 if self.problem == "routing" else sites * clients
        if pairs > MOST_PAIRS:
            yield f"{clients} clients and {sites} sites make {pairs:,} pairs; the limit is {MOST_PAIRS:,}"
        for name, rows, height, down, width, across in (
            ("cost", self.cost, clients, "client", sites, "site"),
            ("distance", self.distance, clients, "client", sites, "site"),
            ("travel", self.travel, sites + clients, "site and client", sites + clients, "site and client"),
        ):
            if rows is None:
                continue
            if len(rows) != height:
                yield f"{name}: has {len(rows)} rows, expected {height}, one for each {down}"
            elif (r := next((r for r, row in enumerate(rows) if len(row) != width), None)) is not None:
                yield f"{name}[{r}]: has {len(rows[r])} entries, expected {width}, one for each {across}"

    def _missing_data(self) -> Iterator[str]:
        if self.problem == "fleet" and self.truck is None:
            yield "truck: is missing; a fleet problem needs a truck's cost and range, unlike the others"
        for name in NEEDED_MATRICES[self.problem]:
            if getattr(self, name) is None and coordinate_kind(self) is None:
                yield f"{name}: is missing; give it, or give every site and client x and y, or lat and lon"


def coordinate_kind(instance: Instance) -> Literal["planar", "geographic"] | None:
    """The kind of position that every site and client has, if they all have one."""
    places = [*instance.sites, *instance.clients]
    if all(place.x is not None for place in places):
        return "planar"
    return "geographic" if all(place.lat is not None for place in places) else None


def _with_truck(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings, with `truck_cost` and `truck_range` made into the field `truck`."""
    truck = {
        part: value
        for part in ("cost", "range")
        if (value := settings.pop(f"truck_{part}", None)) is not None
    }
    if truck and settings.get("truck") is not None:
        raise InputError("give either truck, or truck_cost and truck_range")
    return {**settings, "truck": truck} if truck else settings
