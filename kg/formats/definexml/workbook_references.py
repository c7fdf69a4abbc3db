"""How the sheets of a workbook refer to each other: by ID, by name, and in where clauses."""

import re
from collections.abc import Sequence

from kg.errors import suggestion
from kg.files.tables import Row, Tables
from kg.formats.definexml import sheets
from kg.formats.definexml.clauses import comparator_of, parse_clauses, values_of
from kg.formats.definexml.conventions import Decisions, pages_of
from kg.formats.definexml.oids import Unique, oid
from kg.formats.definexml.records import Check, Citation, Dataset, DefineDocument, ItemDef, Variable, WhereClause
from kg.notes import Notes
from kg.standards.cosmos.where import Clause
from kg.standards.where_clause import Condition

_PREFIXES = {"codelist": "CL", "method": "MT", "comment": "COM", "document": "LF", "result": "AR"}
_UNDEFINED = "References to what the workbook does not define"


class References:
    """An ID is its own OID, unless another kind of definition has taken it."""

    def __init__(self, spec: DefineDocument, tables: Tables, notes: Notes, decisions: Decisions) -> None:
        self.spec, self.notes, self.decisions = spec, notes, decisions
        self.unique = Unique()
        self.datasets: dict[str, Dataset] = {}
        self.variables: dict[tuple[str | None, str], tuple[Variable, ItemDef]] = {}
        self._defined: dict[str, dict[str, tuple[str, Row]]] = {kind: {} for kind in _PREFIXES}
        self._clauses: dict[object, WhereClause] = {}
        self._conditions: dict[str, list[Row]] = {}
        self._used: set[str] = set()
        for row in (row for table in tables.of(sheets.CONDITIONS) for row in table.rows):
            self._conditions.setdefault(row.required("ID"), []).append(row)

    def define(self, kind: str, row: Row) -> str:
        id = row.required("ID")
        if id in self._defined[kind]:
            raise row.fault(f"the {kind} {id} is also on {self._defined[kind][id][1].place()}", "ID")
        fits = not self.unique.has(id) and (kind != "document" or re.fullmatch(r"[^\W\d][\w.-]*", id))
        own = self.unique(id if fits else oid(_PREFIXES[kind], id))
        if not fits:
            self.decisions.add("An ID that is taken, or that XML does not allow, gets a prefix", own)
        self._defined[kind][id] = own, row
        return own

    def oid(self, kind: str, row: Row, column: str, id: str | None = None) -> str | None:
        """One that is not defined is kept, so that `kg validate` finds it too."""
        id, known = id or row.text(column), self._defined[kind]
        if not id or id in known:
            return known[id][0] if id else None
        if len(alike := [other for other in known if other.casefold() == id.casefold()]) == 1:
            return known[alike[0]][0]
        self.notes.add(_UNDEFINED, str(row.fault(f"there is no {kind} {id}.{suggestion(id, known)}", column)))
        return oid(_PREFIXES[kind], id) if kind == "document" else id

    def citations(self, row: Row, column: str) -> list[Citation]:
        if row.text("Pages"):
            row.required(column)
        leaf = self.oid("document", row, column)
        return [Citation(leaf_id=leaf, pages=row.value("Pages", pages_of) or [])] if leaf else []

    def dataset(self, row: Row, column: str, name: str | None = None) -> Dataset:
        name = name or row.required(column)
        if name.upper() not in self.datasets:
            raise row.fault(f"there is no dataset {name}.{suggestion(name, self.datasets)}", column)
        return self.datasets[name.upper()]

    def item(self, dataset: Dataset | None, name: str) -> ItemDef | None:
        found = self.variables.get((dataset.oid, name.upper())) if dataset else None
        return found[1] if found else None

    def item_oid(self, dataset: Dataset, name: str, row: Row, column: str) -> str:
        """`name` may have another dataset's before it."""
        owner, _, own = name.rpartition(".")
        owner = owner or str(dataset.name)
        if item := self.item(self.datasets.get(owner.upper()), own):
            return str(item.oid)
        self.notes.add(_UNDEFINED, str(row.fault(f"there is no variable {owner}.{own}.", column)))
        return oid("IT", owner, own)

    def where(
        self, row: Row, column: str, dataset: Dataset, text: str | None = None, single: bool = False
    ) -> list[WhereClause]:
        """From the clause itself, or from its ID in the WhereClauses sheet. An analysis takes a `single` one."""
        text = text or row.text(column)
        if text in self._conditions:
            self._used.add(text)
            clauses = self._listed(self._conditions[text], row)
        else:
            try:
                clauses = parse_clauses(text) if text else []
            except ValueError as fault:
                cause = f"the WhereClauses sheet has no ID {text}" if self._conditions else str(fault)
                raise row.fault(cause, column) from fault
        commenting = (one for one in self._conditions.get(text or "", ()) if one.text("Comment"))
        comment = next((self.oid("comment", one, "Comment") for one in commenting), None)
        clauses = [_folded(clauses, row, column)] if single and len(clauses) > 1 else clauses
        return [self._defined_clause(clause, comment, dataset, row, column) for clause in clauses]

    def report_unused(self) -> None:
        for id in (id for id in self._conditions if id not in self._used):
            self.notes.add("Not kept", str(self._conditions[id][0].fault(f"no row uses the where clause {id}.", "ID")))

    def _listed(self, rows: Sequence[Row], user: Row) -> list[Clause]:
        conditions = []
        for row in rows:
            row.required("Comparator")
            comparator, value = str(row.value("Comparator", comparator_of)), row.text("Value") or ""
            if not row.text("Variable"):  # without this condition the clause would hold for other rows
                cause = f"names no variable to test for {value!r}, so the item on {user.place()} has no where clause."
                self.notes.add("Not kept", str(row.fault(cause, "Variable")))
                self.decisions.add("A where clause that names no variable is left out", row.text("ID"))
                return []
            name = ".".join(filter(None, (row.text("Dataset"), row.text("Variable"))))
            conditions.append(Condition(name, comparator, values_of(value, comparator) or ("",)))
        return [Clause(tuple(conditions))]

    def _defined_clause(
        self, clause: Clause, comment: str | None, dataset: Dataset, row: Row, column: str
    ) -> WhereClause:
        tested = tuple(
            (self.item_oid(dataset, c.variable, row, column), c.comparator, c.values) for c in clause.conditions
        )
        if (key := (tested, comment)) not in self._clauses:
            words = (word for c in clause.conditions for word in (c.variable.rpartition(".")[2], c.values[0]))
            checks = [Check(item_oid=o, comparator=c, soft_hard="Soft", values=list(v)) for o, c, v in tested]
            own = self.unique(oid("WC", str(dataset.name), *words))
            self._clauses[key] = WhereClause(oid=own, checks=checks, comment_oid=comment, place=row.place())
            self.spec.where_clauses.append(self._clauses[key])
        return self._clauses[key]


def _folded(clauses: list[Clause], row: Row, column: str) -> Clause:
    """Alternatives that differ in the values of one variable, as one clause with IN."""
    first = clauses[0].conditions
    for position, condition in enumerate(first):
        own = [clause.conditions[position : position + 1] for clause in clauses]
        rest = {(*clause.conditions[:position], *clause.conditions[position + 1 :]) for clause in clauses}
        if len(rest) == 1 and all(
            c and c[0].variable == condition.variable and c[0].comparator in ("EQ", "IN") for c in own
        ):
            values = tuple(dict.fromkeys(value for (one,) in own for value in one.values))
            return Clause((*first[:position], Condition(condition.variable, "IN", values), *first[position + 1 :]))
    raise row.fault("Define-XML gives an analysis one where clause for each dataset, with no `or`", column)
