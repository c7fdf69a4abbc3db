"""Where the publishers keep their files. docs/fetch.md says where each address is documented."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

from kg.errors import InputError
from kg.files.documents import parse_json
from kg.files.encodings import decode
from kg.files.sources import Source, unpacked
from kg.mdr.fetch.client import Client, NotFound, Unverifiable
from kg.standards.dates import to_date

COSMOS = "https://github.com/cdisc-org/COSMoS"
EVS = "https://evs.nci.nih.gov/ftp1/CDISC"
LIBRARY = "https://library.cdisc.org/api"

# Released packages are the folders named by a date; the others hold copies and trials.
_PACKAGE_FILE = re.compile(r"\.zip/[^/]+/yaml/\d{8}(?![^/]*test)[^/]*/(bc|sdtm|crf)/[^/]+\.ya?ml$")
_EVS_FOLDERS = {"SDTM": "SDTM", "CDASH": "SDTM"} | {n: n for n in ("SEND", "ADaM", "Define-XML", "Protocol", "DDF")}
_COSMOS_LISTS = {
    "concepts": ("/mdr/bc/packages", "biomedicalConcepts"),
    "specializations": ("/mdr/specializations/sdtm/packages", "datasetSpecializations"),
}
_DEFAULT_PRODUCTS = ("sdtmig-3-4", "sdtm-2-0")
_PARALLEL_REQUESTS = 4


def fetch_cosmos(client: Client, base_url: str | None, ref: str) -> list[Source]:
    url = f"{(base_url or COSMOS).rstrip('/')}/archive/{quote(ref)}.zip"
    archive = Source.of(url, client.get(url, step="Downloading COSMoS"))
    if not (sources := [source for source in unpacked(archive) if _PACKAGE_FILE.search(source.label)]):
        raise InputError("holds no package under yaml/", url)
    return sources


def fetch_terminology(client: Client, base_url: str | None, standard: str, versions: Sequence[str]) -> list[Source]:
    name = next((name for name in _EVS_FOLDERS if name.casefold() == standard.casefold()), None)
    if not name:
        raise InputError(f"--standard is one of {', '.join(_EVS_FOLDERS)}, not {standard!r}")
    folder = f"{(base_url or EVS).rstrip('/')}/{_EVS_FOLDERS[name]}"
    if not versions:  # as CT-XML, since the current text file does not say its date
        url = f"{folder}/{name}%20Terminology.odm.xml"
        return [Source.of(url, client.get(url, step=f"Downloading {name} CT"))]
    sources = []
    for version in versions:
        try:
            date = to_date(version)
        except ValueError as fault:
            raise InputError(f"--version: {fault}") from fault
        url = f"{folder}/Archive/{name}%20Terminology%20{date}.txt"
        try:
            content = client.get(url, lasting=True, step=f"Downloading {name} CT {date}")
        except Unverifiable as fault:  # the same release as XML shows its own end
            url = f"{url.removesuffix('.txt')}.odm.xml"
            try:
                content = client.get(url, lasting=True, step=f"Downloading {name} CT {date}")
            except NotFound:
                raise fault from None
        except NotFound as fault:
            raise InputError(
                f"{fault.cause}. Is there a {name} release of {date}? See {folder}/Archive/", url
            ) from fault
        sources.append(Source.of(url.replace("%20", " "), content))
    return sources


def fetch_library(client: Client, base_url: str | None, products: Sequence[str], key: str | None) -> list[Source]:
    key = (key or "").strip()
    if not key and not base_url and not client.settings.offline:
        raise InputError("the CDISC Library needs your API key. Set CDISC_LIBRARY_API_KEY, or use --key.")
    if not (key.isascii() and key.isprintable()):
        raise InputError("the API key contains a character that is not valid in a key")
    base = (base_url or LIBRARY).rstrip("/")
    headers = {"Accept": "application/json"} | ({"api-key": key} if key else {})
    names = [product.lower() for product in products or _DEFAULT_PRODUCTS]
    paths = {name: _product_path(name) for name in names if name not in _COSMOS_LISTS}
    sources = [
        Source.of(base + path, client.get(base + path, headers=headers, step=f"Downloading {name}"))
        for name, path in paths.items()
    ]
    for name in (name for name in _COSMOS_LISTS if name in names):
        sources += _fetch_packages(client, f"{base}/cosmos/v2", name, headers)
    return sources


def _product_path(product: str) -> str:
    if re.fullmatch(r"[a-z-]+ct-\d{4}-\d\d-\d\d", product):
        return f"/mdr/ct/packages/{product}"
    if match := re.fullmatch(r"(sdtmig|sendig|cdashig|sdtm)[-/ ]v?([a-z0-9.-]+)", product):
        return f"/mdr/{match[1]}/{match[2].replace('.', '-')}"
    examples = "sdtmig-3-4, sdtm-2-0, cdashig-2-3, sdtmct-2025-03-28, concepts, specializations"
    raise InputError(f"{product!r} is not a product name. Examples: {examples}.")


def _fetch_packages(client: Client, base: str, name: str, headers: dict[str, str]) -> list[Source]:
    def linked(url: str, link: str) -> list[str]:
        nodes = parse_json(decode(client.get(url, headers=headers), url), url)
        hrefs = [target.required("href") for node in nodes for target in node.child("_links").children(link)]
        if stray := [href for href in hrefs if not href.startswith("/")]:
            raise InputError(f"links to {stray[0]}, which is not a path of the service", url)
        return [base + href for href in hrefs]

    def item(url: str) -> Source:
        return Source.of(url, client.get(url, lasting=True, headers=headers))

    path, link = _COSMOS_LISTS[name]
    urls = [url for package in linked(base + path, "packages") for url in linked(package, link)]
    sources: list[Source] = []
    pool = ThreadPoolExecutor(_PARALLEL_REQUESTS)
    try:
        for source in pool.map(item, urls):
            sources.append(source)
            client.progress(f"Downloading {name}", len(sources), len(urls))
    finally:
        pool.shutdown(cancel_futures=True)
    return sources
