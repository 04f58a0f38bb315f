"""What a kernel is: a plain description of who meets whom, which the samplers carry out."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from numpy.typing import ArrayLike

from mocos_py.disease.paths import Setting as Setting
from mocos_py.population.table import Population


@dataclass(frozen=True)
class Housemates:
    """One contact with each other member of the household."""


@dataclass(frozen=True, kw_only=True)
class Groups:
    """A case meets people of their own group, or of the groups that `mixing` sends them to.

    A `kernel` of your own returns it. Every array but `mixing` has one value for each person, in
    the population's order.

    Attributes:
        group: A number from 0, or -1 for those who take no part. By default, all are one group.
        mixing: A dense or sparse matrix. At [a, b] is the weight with which a case of group a picks
            group b.
        source_weight: A factor on a case's rate of contacts.
        target_weight: How likely a member is to be picked, against the others of their group.
    """

    group: ArrayLike | None = None
    mixing: ArrayLike | None = None
    source_weight: ArrayLike | None = None
    target_weight: ArrayLike | None = None


@dataclass(frozen=True, kw_only=True)
class Edges:
    """A case meets people along the edges of a network. A `kernel` of your own returns it.

    An edge leads one way only, so a mutual tie needs two.

    Attributes:
        source: For each edge, the row of the person who may infect, from 0.
        target: The row of the person who may be infected.
        weight: A factor on the kernel's rate. By default, 1.
    """

    source: ArrayLike
    target: ArrayLike
    weight: ArrayLike | None = None


Contacts = Housemates | Groups | Edges


class Kernel(ABC):
    """A route of infection."""

    columns: tuple[str, ...] = ()
    setting: Setting = Setting.OUT

    @abstractmethod
    def contacts(self, population: Population) -> Contacts:
        """Who meets whom. `population` has age, gender, household_index and `columns`."""
