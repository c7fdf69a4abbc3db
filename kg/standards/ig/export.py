"""A version of a guide, read from the graph and written back."""

from collections.abc import Sequence

from kg.files.output import json_bytes, table_bytes
from kg.standards.ig.additions import SponsorVariables, with_additions
from kg.standards.ig.documents import to_product
from kg.standards.ig.records import Guide, GuideContent, GuideDataset, ObservationClass, VariableGroup
from kg.standards.ig.tables import to_sheets
from kg.store.releases import Release
from kg.store.views import View

EXPORT_FORMATS = ("json", "xlsx")


def guide_content(view: View, release: Release) -> GuideContent:
    def order(group: VariableGroup) -> tuple[int, str]:
        return group.order_number or 0, group.name

    return GuideContent(
        release,
        next(iter(view.all_records(Guide)), None),
        sorted(view.all_records(ObservationClass), key=order),
        sorted(view.all_records(GuideDataset), key=order),
    )


def export_guide(view: View, release: Release, suffix: str, own: Sequence[SponsorVariables] = ()) -> bytes:
    content = guide_content(view, release)
    datasets: dict[str, GuideDataset | None] = {dataset.name: dataset for dataset in content.datasets}
    for name in dict.fromkeys(item.id for item in own):
        datasets[name] = with_additions(datasets.get(name), [item for item in own if item.id == name])
    if own:
        content.datasets = list(filter(None, datasets.values()))
    return (
        json_bytes(to_product(content)) if suffix == "json" else table_bytes(to_sheets(content), suffix, read_by="both")
    )
