"""The datasets of one SDTMIG version, and the further variables that their classes allow."""

import re
from collections import Counter
from dataclasses import replace
from functools import cached_property

from kg.rdf.names import guide_iri
from kg.standards.ig.additions import AddedVariables, OwnDomain, SponsorVariables, with_additions
from kg.standards.ig.records import GuideDataset, GuideVariable
from kg.store.releases import Release
from kg.store.snapshot import Snapshot

MODEL_OF_GUIDE = {"3.1.2": "1.2", "3.1.3": "1.3", "3.2": "1.4", "3.3": "1.7", "3.4": "2.0"}
CLASS_ANCESTRY = {
    "Interventions": ("Interventions",),
    "Events": ("Events",),
    "Findings": ("Findings",),
    "Findings About": ("Findings", "Findings About"),
}
_Groups = dict[tuple[str, str | None], list[GuideVariable]]


def model_of(store: Snapshot, guide: Release) -> Release | None:
    """The loaded version of the SDTM model that an SDTMIG version rests on; the newest for one that came later."""
    wanted = MODEL_OF_GUIDE.get(guide.version)
    return next((model for model in reversed(store.series("guide", "SDTM")) if wanted in (None, model.version)), None)


class GuideLookup:
    def __init__(self, store: Snapshot, release: Release) -> None:
        self.store, self.release = store, release
        self._view = store.view_of(release)

    def dataset(self, name: str) -> GuideDataset | None:
        """With what the sponsor adds to it, or the sponsor's own."""
        published = self._view.kept_record(GuideDataset, guide_iri(self.release.name, name))
        return with_additions(published, [item for item in self._additions if item.id == name])

    @cached_property
    def _additions(self) -> list[SponsorVariables]:
        return self.store.sponsor_records(OwnDomain, AddedVariables)

    def class_variable(self, dataset: GuideDataset, name: str) -> tuple[GuideVariable, list[str]] | None:
        """A variable that the dataset's class allows, and the names that go before it.

        The SDTM model says which those are. Where it is not loaded, the guide's other datasets of the class do.
        """
        ancestry = CLASS_ANCESTRY.get(dataset.class_name or "", ())
        if not ancestry:
            return None
        if self._model:
            general = self._model.get("General Observations", [])
            own = [variable for class_name in ancestry for variable in self._model.get(class_name, [])]
            timing = [variable for variable in general if variable.role == "Timing"]
            lists = [("--", [*(variable for variable in general if variable.role != "Timing"), *own, *timing])]
        else:
            lists = [(group, members) for (group, within), members in self._datasets.items() if within in ancestry]
        found = []
        for prefix, members in lists:
            names = [re.sub(rf"^{re.escape(prefix)}", dataset.name, variable.name) for variable in members]
            if name in names:
                found.append((members[names.index(name)], names[: names.index(name)]))
        if not found:
            return None
        ((label, uses),) = Counter(variable.label for variable, _ in found).most_common(1)
        variable, before = max(found, key=lambda pair: (pair[0].label == label, len(pair[1])))
        # A label that only one other dataset uses may speak of that dataset.
        return replace(variable, name=name, label=label if self._model or uses > 1 else None, core="Perm"), before

    @cached_property
    def _model(self) -> dict[str, list[GuideVariable]]:
        model = model_of(self.store, self.release)
        return (
            {name: members for (name, _), members in self._groups(model, "tkg:ObservationClass").items()}
            if model
            else {}
        )

    @cached_property
    def _datasets(self) -> _Groups:
        return self._groups(self.release, "tkg:GuideDataset")

    def _groups(self, release: Release, kind: str) -> _Groups:
        groups: _Groups = {}
        rows = self.store.view_of(release).rows("guide-variables", kind=kind)
        for group, within, name, label, data_type, role, described in rows:
            variable = GuideVariable(
                name=name, label=label, data_type=data_type, role=role, described_value_domain=described
            )
            groups.setdefault((group, within), []).append(variable)
        return groups
