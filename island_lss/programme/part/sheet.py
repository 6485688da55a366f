"""A programme that knows each variable's value in the known plan."""

import numpy as np
from numpy.typing import ArrayLike

from island_lss.model.arrays import Floats, Indices
from island_lss.programme.solver import Programme

Terms = tuple[ArrayLike, ArrayLike, ArrayLike]  # places, variables and weights, which broadcast


class Sheet(Programme):
    def __init__(self) -> None:
        super().__init__()
        self._known: list[Floats] = []
        self.payments: list[Terms] = []  # each at the period from which the cash is gone

    @property
    def known(self) -> Floats:
        """Of all variables that were made by `around`, which come first."""
        return np.concatenate(self._known)

    def around(
        self, known: ArrayLike, lower: ArrayLike, upper: ArrayLike, whole: ArrayLike = False
    ) -> Indices:
        values, lower, upper, whole = np.broadcast_arrays(known, lower, upper, whole)
        self._known.append(values.ravel().astype(float))
        return self.variables(lower, upper, whole)

    def pay(self, variables: Indices, costs: ArrayLike, due: ArrayLike) -> None:
        self.charge(variables, costs)
        self.payments.append((due, variables, costs))

    def hold(self, room: ArrayLike, *terms: tuple[Indices, ArrayLike]) -> Indices:
        """A row for each of the first term's variables: the weighted terms stay within the room."""
        rows = self.at_most(np.broadcast_to(room, terms[0][0].shape))
        for variables, weights in terms:
            self.add(rows, variables, weights)
        return rows

    def balance(self, size: int, terms: list[Terms]) -> None:
        """Rows whose terms add up to what they do in the known plan, which spares working out what
        is held. Places from `size` on drop out."""
        flat = [[each.ravel() for each in np.broadcast_arrays(*term)] for term in terms]
        places, variables, weights = (np.concatenate(column) for column in zip(*flat, strict=True))
        places, variables, weights = (each[places < size] for each in (places, variables, weights))
        sums = np.bincount(places, weights * self.known[variables], size)
        self.add(self.rows(sums, sums)[places], variables, weights)
