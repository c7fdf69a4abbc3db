"""A small collected study, and a build of it."""

from support.helpers import read_csv, write

DM = "SITEID,SUBJID,AGE,AGEU,SEX,RACE,COUNTRY\n1,01,70,YEARS,Female,WHITE; ASIAN,USA\n1,02,45,YEARS,M,White,USA\n"
EX = "SITEID,SUBJID,EXTRT,EXDOSE,EXSTDAT,EXENDAT\n1,01,DRUG,5,10JAN2024,20JAN2024\n1,02,DRUG,5,2024-03-01,2024-03-02\n"
VS = (
    "SITEID,SUBJID,VSDAT,VSTIM,SYSBP_VSORRES,SYSBP_VSPERF,WEIGHT_VSORRES,WEIGHT_VSORRESU\n"
    "1,01,09-JAN-2024,08:05,120,Y,220,LB\n1,01,12-JAN-2024,,150,Y,,\n1,02,UN-MAR-2024,,,N,70.5,kg\n"
)
AE = (
    "SITEID,SUBJID,AETERM,AEDECOD,AESTDAT\n"
    "1,01,Late,Rash,28-JAN-2024\n1,01,Early,Nausea,09-JAN-2024\n1,01,Edge,Rash,27-JAN-2024\n1,01,Vague,Cough,UN-FEB-2024\n"
)
FILES = {"dm": DM, "ex": EX, "vs": VS, "ae": AE}


def builder(own, tmp_path):
    def run(mapping=None, *options, status=0, **files):
        own("load", write(tmp_path / "mapping.yaml", {"mapping": "S"} | (mapping or {})))
        for name, text in (FILES | files).items():
            write(tmp_path / "data" / (name if "." in name else f"{name}.csv"), text)
        arguments = "--study", "S", "--data", tmp_path / "data", "-o", tmp_path / "out", "--format", "csv"
        return own("build", *arguments, *options, status=status)

    def columns(name, *names):
        rows = read_csv(tmp_path / "out" / ("adam" if name.startswith("ad") else "sdtm") / f"{name}.csv")
        return [" ".join(row[one] or "." for one in names) for row in rows]

    run.columns = columns
    return run


def variables(dataset, **stated):
    return {"datasets": {dataset: {"variables": stated}}}
