"""Which rows a write can change, and the models' SQL narrowed to them.

A table's rows for a survey, a variable or a series depend only on its parents' rows for the same. Which of the three
is told by the table's columns. One that compares a survey's variables says so, with `scope: survey` in its meta.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

from ..storage.database import among, literal
from .plan import Node, Plan

Pair = tuple[str, str]


@dataclass(frozen=True)
class Scope:
    surveys: frozenset[str] = frozenset()
    variables: frozenset[Pair] = frozenset()  # of other surveys, each as its survey and name
    series: frozenset[Pair] = frozenset()  # each as its source and name

    def __bool__(self) -> bool:
        return bool(self.surveys or self.variables or self.series)

    def __or__(self, other: "Scope") -> "Scope":
        surveys = self.surveys | other.surveys
        variables = frozenset(pair for pair in self.variables | other.variables if pair[0] not in surveys)
        return Scope(surveys, variables, self.series | other.series)

    @property
    def whole_surveys(self) -> "Scope":
        return Scope(self.surveys | {survey for survey, _ in self.variables})


@dataclass(frozen=True)
class Narrowing:
    plan: Plan
    columns: Callable[[str], Collection[str]]  # of a relation
    files: Mapping[str, Collection[str]]  # by source
    readers: Callable[[frozenset[Pair]], Iterable[Pair]]  # the variables whose outcomes may come from some series

    def reach(self, node: Node, of_parents: Scope) -> Scope:
        """What can change in a node, if this has changed in its parents."""
        if node.kind == "test":
            return Scope(of_parents.surveys, of_parents.variables) or of_parents
        if node.kind != "table":
            return of_parents
        if "survey" not in self.columns(node.relation):
            return Scope(series=of_parents.series)
        reading = frozenset(self.readers(of_parents.series) if of_parents.series else ())
        scope = Scope(of_parents.surveys, of_parents.variables) | Scope(variables=reading)
        is_by_variable = "variable" in self.columns(node.relation) and node.meta.get("scope") != "survey"
        return scope if is_by_variable else scope.whole_surveys

    def sql(self, node: Node, scope: Scope) -> str:
        """The node's query, on its parents' rows within the scope. It is one pass: a user's text is never rewritten."""

        def narrowed(relation: re.Match[str]) -> str:
            parent = self.plan[relation[0]]
            if parent.kind == "seed":
                return parent.relation
            rows = f"({self.sql(parent, scope)}\n)" if parent.kind == "view" else parent.relation
            return f"(select * from {rows} where {self.condition(parent.relation, scope)})"

        return re.sub("|".join(map(re.escape, node.parents)), narrowed, node.sql) if node.parents else node.sql

    def condition(self, relation: str, scope: Scope) -> str:
        """True for the relation's rows within the scope, as far as its columns tell."""
        columns = self.columns(relation)
        if not scope.series:
            by_survey = among("survey", scope.whole_surveys.surveys) if "survey" in columns else "true"
            if not (scope.variables and {"survey", "variable"} <= set(columns)):
                return by_survey
            return (
                f"{by_survey} and ({among('survey', scope.surveys)} or {_pairs('survey', 'variable', scope.variables)})"
            )
        sources = {source for source, _ in scope.series}
        if "source" in columns:
            return _pairs("source", "series", scope.series) if "series" in columns else among("source", sources)
        if "source_file" not in columns:
            return "true"
        by_file = among("source_file", {name for source in sources for name in self.files.get(source, ())})
        return by_file + f" and {among('series', {name for _, name in scope.series})}" * ("series" in columns)


def _pairs(first: str, second: str, pairs: Collection[Pair]) -> str:
    owners = sorted({owner for owner, _ in pairs})
    each = (f"({first} = {literal(o)} and {among(second, [name for p, name in pairs if p == o])})" for o in owners)
    return f"({among(first, owners)} and ({' or '.join(each)}))"
