"""Made-up collected data for the example study, in the columns of its forms. One seed always gives the same files."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

from kg.files.output import Cell, Sheet

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SITES = {"101": "USA", "102": "USA", "201": "DNK", "202": "DNK"}
_VISITS = {
    "Screening": -14,
    "Randomization": 0,
    "Week 4": 28,
    "Week 8": 56,
    "Week 12": 84,
    "Week 20": 140,
    "Week 26": 182,
}
_FOLLOW_UP, _LAST = 28, "Week 26"
_WITH_SAMPLES = ("Screening", "Randomization", "Week 12", "Week 26")
_DRUGS = {"INSULIN": ("Human insulin", 10, "IU", "QD"), "METFORMIN": ("Metformin", 1000, "mg", "BID")}
_RACES = {"WHITE": 70, "BLACK OR AFRICAN AMERICAN": 14, "ASIAN": 12, "WHITE; ASIAN": 4}


@dataclass(frozen=True)
class _Test:
    """`us` is the unit that American laboratories report in, with how many of it make one of `unit`."""

    unit: str
    mean: float
    spread: float
    normal: tuple[float, float]
    digits: int
    us: tuple[str, float] | None = None


_CHEMISTRY = {
    "HBA1CHGBBLD": _Test("%", 8.5, 0.6, (4, 5.6), 1),
    "GLUCSERPL": _Test("mmol/L", 9.4, 1.4, (3.9, 5.6), 1, ("mg/dL", 18.016)),
    "CREATSERPL": _Test("umol/L", 82, 13, (55, 110), 0, ("mg/dL", 1 / 88.4)),
    "ALTSERPL": _Test("U/L", 29, 7, (7, 45), 0),
    "ASTSERPL": _Test("U/L", 25, 6, (8, 40), 0),
    "CHOLSERPL": _Test("mmol/L", 5.0, 0.7, (3, 5.2), 1, ("mg/dL", 38.67)),
    "SODIUMSERPL": _Test("mmol/L", 140, 2, (135, 145), 0),
    "KSERPL": _Test("mmol/L", 4.3, 0.3, (3.5, 5.1), 1),
}
_HAEMATOLOGY = {
    "HGBBLD": _Test("g/L", 140, 11, (120, 170), 0, ("g/dL", 0.1)),
    "WBCBLD": _Test("10^9/L", 7, 1.3, (4, 11), 1),
    "PLATBLD": _Test("10^9/L", 250, 45, (150, 400), 0),
}
_EVENTS = (  # as reported, as coded, its organ class, and its chance with insulin and with metformin
    ("Low blood sugar", "Hypoglycaemia", "Metabolism and nutrition disorders", 0.35, 0.06),
    ("Loose stools", "Diarrhoea", "Gastrointestinal disorders", 0.05, 0.28),
    ("Feeling sick", "Nausea", "Gastrointestinal disorders", 0.06, 0.2),
    ("Headache", "Headache", "Nervous system disorders", 0.12, 0.12),
    ("Common cold", "Nasopharyngitis", "Infections and infestations", 0.15, 0.15),
    ("Heart attack", "Myocardial infarction", "Cardiac disorders", 0.08, 0.05),
    ("Unstable angina", "Angina unstable", "Cardiac disorders", 0.08, 0.06),
    ("Stroke", "Ischaemic stroke", "Nervous system disorders", 0.06, 0.03),
)
_SERIOUS = 5
Row = dict[str, Cell]


def collected_data(study: str, subjects: int = 100, seed: int = 1) -> list[Sheet]:
    files: dict[str, list[Row]] = defaultdict(list)
    for number in range(subjects):
        _Subject(random.Random(f"{seed}/{number}"), study, number, files).enrol()
    headers = {name: list(dict.fromkeys(key for row in rows for key in row)) for name, rows in files.items()}
    return [Sheet(name, own, [[row.get(key) for key in own] for row in files[name]]) for name, own in headers.items()]


class _Subject:
    def __init__(self, chance: random.Random, study: str, number: int, files: dict[str, list[Row]]) -> None:
        self.chance, self.files, self.site = chance, files, list(_SITES)[number % len(_SITES)]
        self.ids: Row = {"STUDYID": study, "SITEID": self.site, "SUBJID": f"{number + 1:04}"}
        self.start = date(2024, 2, 5) + timedelta(2 * number)
        self.arm = list(_DRUGS)[number // len(_SITES) % 2]
        self.height, self.weight = self._normal(171, 9), self._normal(88, 12)
        self.levels = {id: self._normal(one.mean, one.spread) for id, one in (_CHEMISTRY | _HAEMATOLOGY).items()}

    def _normal(self, mean: float, spread: float) -> float:
        """From random() alone, which Python promises to keep the same in every version."""
        radius = math.sqrt(-2 * math.log(1 - self.chance.random()))
        return mean + spread * max(-2.5, min(2.5, radius * math.cos(2 * math.pi * self.chance.random())))

    def _between(self, low: int, high: int) -> int:
        return low + int(self.chance.random() * (high - low + 1))

    def _on(self, day: int) -> str:
        when = self.start + timedelta(day)
        return f"{when.day:02}-{_MONTHS[when.month - 1]}-{when.year}"

    def _add(self, file: str, **values: Cell) -> None:
        self.files[file].append(self.ids | values)

    def _event(self, term: str, day: int, words: str | None = None) -> None:
        self._add("DS", DSDECOD=term, DSTERM=words or term, DSSTDAT=self._on(day))

    def enrol(self) -> None:
        share, races = self._between(1, 100), iter(_RACES.items())
        race = next(name for name, weight in races if (share := share - weight) <= 0)
        ethnic = "HISPANIC OR LATINO" if self.chance.random() < 0.12 else "NOT HISPANIC OR LATINO"
        sex = "Female" if self.chance.random() < 0.45 else "Male"
        self._add("DM", AGE=round(self._normal(62, 8)), SEX=sex, RACE=race, ETHNIC=ethnic, COUNTRY=_SITES[self.site])
        self._event("INFORMED CONSENT OBTAINED", _VISITS["Screening"])
        self._visit("Screening", _VISITS["Screening"])
        if self.chance.random() < 0.12:
            self._event("SCREEN FAILURE", -7, "Did not meet the criteria")
        else:
            self._treat()

    def _treat(self) -> None:
        self.files["RANDOMIZATION"].append({"SUBJID": self.ids["SUBJID"], "ARMCD": self.arm})
        self._event("RANDOMIZED", 0)
        days = {name: day and day + self._between(-2, 2) for name, day in _VISITS.items() if day >= 0}
        leaves = self.chance.random() < 0.14
        last_dose = self._between(20, 170) if leaves else days[_LAST]
        for name, day in days.items():
            if day <= last_dose:
                self._visit(name, day)
        drug, dose, unit, frequency = _DRUGS[self.arm]
        taken = {"EXTRT": drug, "EXDOSE": dose, "EXDOSU": unit, "EXDOSFRQ": frequency}
        self._add("EX", **taken, EXSTDAT=self._on(0), EXENDAT=self._on(last_dose))  # type: ignore[arg-type]
        end = last_dose + (self._between(1, 5) if leaves else _FOLLOW_UP)
        if not leaves:
            self._visit("Follow-up", end)
            self._event("COMPLETED", end)
        elif self.chance.random() < 0.7:
            self._event("WITHDRAWAL BY SUBJECT", end, "No longer wished to take part")
        else:
            self._event("LOST TO FOLLOW-UP", end, "Could not be reached")
        self._adverse_events(end)

    def _visit(self, name: str, day: int) -> None:
        self._add("SV", VISIT=name, SVOCCUR="Yes", VISDAT=self._on(day))
        effect = min(max(day, 0) / 120, 1)
        if name not in ("Week 8", "Week 20"):
            row: Row = {"VISIT": name, "VSDAT": self._on(day)}
            for test, mean, spread in (("SYSBP", 136, 12), ("DIABP", 82, 8), ("PULSE", 74, 8)):
                row |= {f"{test}_VSORRES": round(self._normal(mean, spread)), f"{test}_VSPOS": "SITTING"}
            weight = self.weight + effect * (2.5 if self.arm == "INSULIN" else -1.5) + self._normal(0, 0.8)
            row |= {"HEIGHT_VSORRES": f"{self.height:.1f}"} if name == "Screening" else {}
            if name in _WITH_SAMPLES:
                row |= {"WEIGHT_VSORRES": f"{weight:.1f}", "BMI_VSORRES": f"{weight / (self.height / 100) ** 2:.1f}"}
            self._add("VS", **row)
        if name in _WITH_SAMPLES:
            self._sample(name, day, effect)

    def _sample(self, name: str, day: int, effect: float) -> None:
        row: Row = {"VISIT": name, "LBDAT": self._on(day)}
        lowered = (
            {"HBA1CHGBBLD": 1.6, "GLUCSERPL": 2.6} if self.arm == "INSULIN" else {"HBA1CHGBBLD": 1.1, "GLUCSERPL": 1.8}
        )
        for id, test in (_CHEMISTRY | (_HAEMATOLOGY if name in ("Screening", _LAST) else {})).items():
            unit, scale = test.us if test.us and _SITES[self.site] == "USA" else (test.unit, 1)
            digits = test.digits if scale == 1 else 0 if scale > 1 else test.digits + 1
            result = self.levels[id] - effect * lowered.get(id, 0) + self._normal(0, test.spread / 2)
            texts = (f"{max(value, 1) * scale:.{digits}f}" for value in (result, *test.normal))
            row |= dict(zip((f"{id}_LBORRES", f"{id}_LBORNRLO", f"{id}_LBORNRHI"), texts, strict=True))
            row |= {f"{id}_LBORRESU": unit} if unit != "10^9/L" else {}
            row |= {f"{id}_LBFAST": "Yes"} if id in ("GLUCSERPL", "CHOLSERPL") else {}
        self._add("LB", **row)

    def _adverse_events(self, end: int) -> None:
        for number, (term, coded, organs, *chances) in enumerate(_EVENTS):
            if self.chance.random() >= chances[list(_DRUGS).index(self.arm)]:
                continue
            start, is_serious = self._between(1, end), number >= _SERIOUS
            stop = start + self._between(1, 14)
            is_vague = not is_serious and start > 31 and self.chance.random() < 0.1
            self._add(
                "AE",
                AETERM=term,
                AEDECOD=coded,
                AEBODSYS=organs,
                AESEV="SEVERE" if is_serious else "MILD" if self.chance.random() < 0.7 else "MODERATE",
                AESER="Yes" if is_serious else "No",
                AEACN="DRUG INTERRUPTED" if is_serious else "DOSE NOT CHANGED",
                AEREL="POSSIBLY RELATED" if number < 3 else "NOT RELATED",
                AEOUT="RECOVERED/RESOLVED" if stop <= end else "NOT RECOVERED/NOT RESOLVED",
                AESTDAT=f"UN{self._on(start)[2:]}" if is_vague else self._on(start),
                AEENDAT=self._on(stop) if stop <= end else None,
            )
