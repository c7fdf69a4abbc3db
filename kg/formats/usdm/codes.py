"""The short codelists of a design, so that a study file can be read with no terminology loaded.

Those with a code are SDTM CT's of 2025-03-28; the others are USDM's own.
"""

import re
from functools import cache

from kg.formats.definexml.terms import letters
from kg.formats.usdm.classes import AliasCode, Code, ExtensionAttribute, UsdmObject
from kg.formats.usdm.trialkg_data import PendingTerm
from kg.formats.usdm.usdm import Maker

CDISC = "http://www.cdisc.org"
RELEASE = "2025-03-28"
EXTENSION = "https://w3id.org/trialkg/extension/"
ROUTES, FREQUENCIES, UNITS, SETTINGS = "C66729", "C71113", "C71620", "C127262"
OTHER_UNITS = ("C66770",)  # of vital signs

# Each term is its code and its name, with other names after =.
_LISTS: dict[str, tuple[str | None, str]] = {
    "phase": (
        "C66737",
        "C54721 EARLY PHASE I; C48660 NOT APPLICABLE; C15600 PHASE I TRIAL; C15693 PHASE I/II TRIAL; C198366 PHASE "
        "I/II/III TRIAL; C198367 PHASE I/III TRIAL; C199990 PHASE IA TRIAL; C199989 PHASE IB TRIAL; C15601 PHASE II "
        "TRIAL; C15694 PHASE II/III TRIAL; C49686 PHASE IIA TRIAL; C49688 PHASE IIB TRIAL; C15602 PHASE III TRIAL; "
        "C49687 PHASE IIIA TRIAL; C49689 PHASE IIIB TRIAL; C15603 PHASE IV TRIAL; C47865 PHASE V TRIAL",
    ),
    "blinding": (
        "C66735",
        "C15228 DOUBLE BLIND; C187674 OBSERVER BLIND; C156592 OPEN LABEL TO TREATMENT AND DOUBLE BLIND TO IMP DOSE; "
        "C49659 OPEN LABEL; C28233 SINGLE BLIND",
    ),
    "model": (
        "C99076",
        "C82637 CROSS-OVER; C82638 FACTORIAL; C82639 PARALLEL; C142568 SEQUENTIAL; C82640 SINGLE GROUP",
    ),
    "study type": (
        "C99077",
        "C98722 EXPANDED ACCESS; C98388 INTERVENTIONAL; C16084 OBSERVATIONAL; C129000 PATIENT REGISTRY",
    ),
    "intent": (
        "C66736",
        "C15714 BASIC SCIENCE; C49654 CURE; C139174 DEVICE FEASIBILITY; C49653 DIAGNOSIS; C170629 DISEASE "
        "MODIFYING; C15245 HEALTH SERVICES RESEARCH; C49655 MITIGATION; C49657 PREVENTION; C71485 SCREENING; C71486 "
        "SUPPORTIVE CARE; C49656 TREATMENT",
    ),
    "trial type": (
        "C66739",
        "C158283 ADHESION PERFORMANCE; C158284 ALCOHOL EFFECT; C49664 BIO-AVAILABILITY; C49665 BIO-EQUIVALENCE; "
        "C158288 BIOSIMILARITY; C158285 DEVICE-DRUG INTERACTION; C49653 DIAGNOSIS; C158289 DOSE FINDING; C158290 "
        "DOSE PROPORTIONALITY; C127803 DOSE RESPONSE; C158286 DRUG-DRUG INTERACTION; C178057 ECG; C49666 EFFICACY; "
        "C98729 FOOD EFFECT; C120842 IMMUNOGENICITY; C201484 MASS BALANCE; C49662 PHARMACODYNAMIC; C39493 "
        "PHARMACOECONOMIC; C129001 PHARMACOGENETIC; C49661 PHARMACOGENOMIC; C49663 PHARMACOKINETIC; C161477 "
        "POSITION EFFECT; C49657 PREVENTION; C174366 REACTOGENICITY; C49667 SAFETY; C161478 SWALLOWING FUNCTION; "
        "C158287 THOROUGH QT; C98791 TOLERABILITY; C49656 TREATMENT; C161479 USABILITY TESTING; C161480 WATER "
        "EFFECT",
    ),
    "sex": (
        "C66732",
        "C49636 BOTH; C16576 F; C20197 M",
    ),
    "control": (
        "C66785",
        "C49649 ACTIVE; C120841 DOSE RESPONSE; C41132 NONE; C49648 PLACEBO; C184727 SHAM",
    ),
    "intervention type": (
        "C99078",
        "C15184 BEHAVIORAL THERAPY; C307 BIOLOGIC; C54696 COMBINATION PRODUCT; C16830 DEVICE; C18020 DIAGNOSTIC "
        "TEST; C1505 DIETARY SUPPLEMENT; C1909 DRUG; C15238 GENETIC; C98769 PROCEDURE; C15313 RADIATION",
    ),
    "epoch": (
        "C99079",
        "C125938 BASELINE; C102255 BLINDED TREATMENT; C123452 CONTINUATION TREATMENT; C202578 FOLLOW-UP; C123453 "
        "INDUCTION TREATMENT; C209541 INTERVENTION; C202577 LONG-TERM FOLLOW-UP; C165873 OBSERVATION; C102256 OPEN "
        "LABEL TREATMENT; C199844 PRE-SCREENING; C210380 PRODUCT EXPOSURE; C98779 RUN-IN; C202487 SCREENING; "
        "C101526 TREATMENT; C42872 WASHOUT",
    ),
    "criterion": (
        "C66797",
        "C25370 EXCLUSION; C25532 INCLUSION",
    ),
    "contact": (
        "C171445",
        "C25170 E-MAIL; C175574 IN PERSON; C177933 IVRS; C70805 LETTER; C171525 REMOTE AUDIO VIDEO; C171524 REMOTE "
        "AUDIO; C171533 SHIPMENT CONFIRMED BY SIGNATURE; C171537 TELEPHONE CALL; C157352 TEXT MESSAGE",
    ),
    "arm type": (
        None,
        "C174267 Active Comparator Arm; C174226 Control Arm; C174266 Investigational Arm=Experimental; C174270 No "
        "Intervention Arm; C174268 Placebo Control Arm=Placebo Comparator=Placebo; C174269 Sham Comparator Arm; "
        "C15538 Protocol Treatment Arm=Treatment",
    ),
    "data origin": (
        None,
        "C188866 Data Generated Within Study; C188864 Historical Data; C165830 Real-world Data; C176263 Synthetic "
        "Data; C188865 Virtual Data",
    ),
    "objective level": (
        None,
        "C85826 Primary Objective; C85827 Secondary Objective; C163559 Exploratory Objective",
    ),
    "endpoint level": (
        None,
        "C94496 Primary Endpoint; C139173 Secondary Endpoint; C170559 Exploratory Endpoint",
    ),
    "timing": (
        None,
        "C201356 After; C201357 Before; C201358 Fixed Reference=Fixed",
    ),
    "timing ends": (
        None,
        "C201355 Start to Start=S2S; C201354 Start to End=S2E; C201353 End to Start=E2S; C201352 End to End=E2E",
    ),
    "title": (
        None,
        "C207615 Brief Study Title; C207616 Official Study Title; C207617 Public Study Title; C207618 Scientific "
        "Study Title; C207646 Study Acronym",
    ),
    "organization": (
        None,
        "C70793 Clinical Study Sponsor=Sponsor; C93453 Study Registry=Registry=Clinical Study Registry; C188863 "
        "Regulatory Agency",
    ),
    "characteristic": (
        None,
        "C98704 Adaptive Design; C207613 Extension Study Design; C46079 Randomized Controlled Clinical "
        "Trial=Randomized=Randomised",
    ),
    "role": (
        None,
        "C41161 Experimental Intervention=Experimental; C68609 Active Comparator=Comparator; C753 Placebo; C165822 "
        "Background Treatment=Background; C165835 Rescue Medicine=Rescue; C158128 Challenge Agent; C18020 "
        "Diagnostic; C207614 Additional Required Treatment",
    ),
    "encounter": (
        None,
        "C25716 Visit",
    ),
    "time unit": (
        None,
        "C29848 Year; C29846 Month; C29844 Week; C25301 Day; C25529 Hour; C48154 Minute; C42535 Second",
    ),
}
NAMES = tuple(_LISTS)
_ALSO = {"male": "m", "female": "f", "all": "both", "pharmacologicsubstance": "drug"}
_FILLER = re.compile(r"(?i)\b(phase|trial|study|design|clinical|epoch|arm|criteri\w+|objective|endpoint|timing type)\b")
_ROMAN = {"1": "I", "2": "II", "3": "III", "4": "IV", "5": "V"}


@cache
def terms(name: str) -> dict[str, list[str]]:
    """The names of each code, the usual one first."""
    return {code: names.split("=") for code, names in (term.split(" ", 1) for term in _LISTS[name][1].split("; "))}


def codelist_of(name: str) -> str | None:
    return _LISTS[name][0]


def _key(text: str, name: str) -> str:
    text = re.sub("[1-5]", lambda digit: _ROMAN[digit[0]], text).replace("/", "x") if name == "phase" else text
    word = letters(_FILLER.sub("", text))
    return word.removesuffix("s") if name == "time unit" else _ALSO.get(word, word)


def find(name: str, text: str) -> str | None:
    """The code that `text` is, or names."""
    named = (code for code, names in terms(name).items() if _key(text, name) in [_key(one, name) for one in names])
    return text if text in terms(name) else next(named, None)


def cdisc_code(make: Maker, code: str, decode: str, version: str = RELEASE) -> Code:
    return make(Code, code=code, codeSystem=CDISC, codeSystemVersion=version, decode=decode)


def listed(make: Maker, name: str, text: str) -> Code:
    """Faults are ValueErrors."""
    if not (code := find(name, text)):
        known = ", ".join(names[0].lower() for names in terms(name).values())
        raise ValueError(f"{text!r} is no {name}. These are: {known}.")
    return cdisc_code(make, code, terms(name)[code][0])


def sponsor_code(make: Maker, text: str, codelist: str | None = None) -> Code:
    """With `codelist`, it is looked for in that list once the study's CT is known."""
    pending = PendingTerm(codelist) if codelist else None
    return make(Code, code=text, codeSystem="SPONSOR", codeSystemVersion="", decode=text, trialkg=pending)


def is_cdisc(code: Code) -> bool:
    return "cdisc" in (code.codeSystem or "").lower()


def plain(code: Code | AliasCode | None) -> Code | None:
    """A Code, also of an AliasCode."""
    return code.standardCode if isinstance(code, AliasCode) else code


def code_of(code: Code | AliasCode | None) -> str | None:
    standard = plain(code)
    return standard.code if standard else None


def decode_of(code: Code | AliasCode | None) -> str:
    standard = plain(code)
    return (standard.decode if standard else None) or ""


def extension(make: Maker, name: str, text: str | None = None, /, **parts: str | None) -> ExtensionAttribute:
    """What USDM has no attribute for, in the form that it has for that."""
    inner = [extension(make, part, value) for part, value in parts.items() if value]
    return make(ExtensionAttribute, url=EXTENSION + name, valueString=text, extensionAttributes=inner)


def extensions(owner: UsdmObject, name: str) -> list[ExtensionAttribute]:
    return [stated for stated in owner.extensionAttributes if stated.url == EXTENSION + name]


def other_extensions(owner: UsdmObject, name: str) -> list[ExtensionAttribute]:
    return [stated for stated in owner.extensionAttributes if stated.url != EXTENSION + name]


def extended(owner: UsdmObject, name: str) -> str | None:
    return next((stated.valueString for stated in extensions(owner, name)), None)
