# How a variable is made where the mapping does not say. `--` is the domain. Of several ways, the first whose
# variables are all there is taken; one that ends in ? may be absent. A collected column of the same name goes first.
SDTM:
  USUBJID:
    - usubjid: "{STUDYID}-{SITEID}-{SUBJID}"
    - usubjid: "{STUDYID}-{SUBJID}"
  --BODSYS: [--SOC]
  --BDSYCD: [--SOCCD]
  --DOSE: [{if_number: --DSTXT}]
  --DOSTXT: [{if_text: --DSTXT}]
  --STAT: [{not_done: --PERF}]
  --STRESU:
    - {copy: --ORRESU, when: '--ORRES NE "" or --ORNRLO NE "" or --ORNRHI NE ""'}
    - {copy: --ORRESU, when: '--ORRES NE "" or --ORNRLO NE ""'}
    - {copy: --ORRESU, when: '--ORRES NE "" or --ORNRHI NE ""'}
    - {copy: --ORRESU, when: '--ORRES NE ""'}
  --STRESC: [{convert: --ORRES, unit: "--ORRESU?", to: "--STRESU?", test: --TESTCD}]
  --STRESN: [{if_number: --STRESC}]
  --STNRLO: [{convert: --ORNRLO, unit: "--ORRESU?", to: "--STRESU?", test: --TESTCD}]
  --STNRHI: [{convert: --ORNRHI, unit: "--ORRESU?", to: "--STRESU?", test: --TESTCD}]
  --NRIND:
    - {range_indicator: --STRESC, low: --STNRLO, high: --STNRHI, original: [--ORRES, --ORNRLO, --ORNRHI]}
    - {range_indicator: --STRESC, low: --STNRLO, high: --STNRHI}
  --LOBXFL: &last_before
    - baseline_flag: --DTC
      result: --ORRES
      by: [USUBJID, --TESTCD, "--SPEC?", "--POS?", "--TPTNUM?"]
      order: [--DTC, "VISITNUM?"]
  --BLFL: *last_before
  VISIT: [{visit: VISIT, take: TV.VISIT, origin: Assigned}]
  VISITNUM: [{visit: VISIT}]
  VISITDY: [{visit: VISIT, take: TV.VISITDY}]
  EPOCH: [{epoch: --STDTC}, {epoch: --DTC}]
  --DTC: [{iso8601: --DAT, time: "--TIM?"}, {iso8601: VISDAT}]
  --STDTC: [{iso8601: --STDAT, time: "--STTIM?"}]
  --ENDTC: [{iso8601: --ENDAT, time: "--ENTIM?"}]
  --DY: [{study_day: --DTC}]
  --STDY: [{study_day: --STDTC}]
  --ENDY: [{study_day: --ENDTC}]
  --STRTPT: [{recode: --PRIOR, map: {"Y": BEFORE, "Yes": BEFORE, "N": "", "No": ""}}]
  --ENRTPT: [{recode: --ONGO, map: {"Y": ONGOING, "Yes": ONGOING, "N": "", "No": ""}}]

DM:
  BRTHDTC: [{iso8601: BRTHDAT, time: "BRTHTIM?"}]
  RFSTDTC: [RFXSTDTC]
  RFENDTC:
    - {end_of_study: DS.DSSTDTC, where: DSCAT EQ DISPOSITION EVENT, subcategory: DS.DSSCAT, order: DSSTDTC, when: 'RFSTDTC NE ""'}
    - {last_date: DS.DSSTDTC, where: DSCAT EQ DISPOSITION EVENT, when: 'RFSTDTC NE ""'}
  RFXSTDTC: [{first_date: EX.EXSTDTC}]
  _LAST_DOSE_END: [{last_date: EX.EXENDTC}]
  _LAST_DOSE_START: [{last_date: EX.EXSTDTC}]
  RFXENDTC: [{latest: [_LAST_DOSE_START, "_LAST_DOSE_END?"]}]
  RFICDTC: [{first_date: DS.DSSTDTC, where: DSDECOD EQ INFORMED CONSENT OBTAINED}]
  _LAST_EVENT: [{last_date: DS.DSSTDTC}]
  _LAST_VISIT: [{last_date: SV.SVENDTC}]
  RFPENDTC: [{latest: [_LAST_EVENT, "_LAST_VISIT?", "RFXENDTC?", "DTHDTC?"]}]
  DTHDTC: [{iso8601: DTHDAT}, {first: DS.DSSTDTC, where: DSDECOD EQ DEATH, order: DSSTDTC}]
  DTHFL: [{flag: 'DTHDTC NE ""'}]
  _RACES: [{answers: [SOURCE.RACE], codelist: "RACE"}]
  RACE: [{multiple: _RACES}]
  RACE1: [{answer: _RACES, number: 1, supp: yes, label: Race 1}]
  RACE2: [{answer: _RACES, number: 2, supp: yes, label: Race 2}]
  RACE3: [{answer: _RACES, number: 3, supp: yes, label: Race 3}]
  RACE4: [{answer: _RACES, number: 4, supp: yes, label: Race 4}]
  RACE5: [{answer: _RACES, number: 5, supp: yes, label: Race 5}]
  RACEOTH: [{copy: RACEOTH, supp: yes, label: "Race, Other"}]
  ARM: [{lookup: TA.ARM, by: ARMCD}]
  ARMCD: [{lookup: TA.ARMCD, by: ARM}]
  ACTARM: [{lookup: TA.ARM, by: ACTARMCD=ARMCD}]
  ACTARMCD: [{lookup: TA.ARMCD, by: ACTARM=ARM}]
  ARMNRS: [{exists: DS.DSDECOD, where: DSDECOD EQ SCREEN FAILURE, "yes": SCREEN FAILURE, when: 'RFXSTDTC EQ ""'}]

DS:
  DSTERM: [DSDECOD]

SV:
  _DATE: [{iso8601: VISDAT}]
  SVSTDTC: [{iso8601: SVSTDAT, time: "SVSTTIM?"}, {pool: _DATE, rule: MIN, by: [USUBJID, VISIT], origin: Collected}]
  SVENDTC: [{iso8601: SVENDAT, time: "SVENTIM?"}, {pool: _DATE, rule: MAX, by: [USUBJID, VISIT], origin: Collected}]
  SVPRESP: [{exists: TV.VISITNUM, by: VISITNUM}]

SE:
  SEENDTC: [{next: SESTDTC, order: [SESTDTC, _ORDER], otherwise: "RFPENDTC?"}]

# ADaM's templates. Here `--` is the domain of the source.
ADSL:
  STUDYID: [STUDYID]
  USUBJID: [USUBJID]
  SUBJID: [SUBJID]
  SITEID: [SITEID]
  AGE: [AGE]
  AGEU: [AGEU]
  SEX: [SEX]
  RACE: [RACE]
  ETHNIC: [ETHNIC]
  ARM: [ARM]
  ACTARM: [ACTARM]
  TRT01P: [ARM]
  TRT01A: [ACTARM]
  TRTSDT: [{date: RFXSTDTC}]
  TRTEDT: [{date: RFXENDTC}]
  TRTDURD: [{duration: TRTSDT, end: TRTEDT}]
  SAFFL: [{flag: 'TRTSDT NE "" or RFXSTDTC NE ""', "no": "N"}, {flag: 'TRTSDT NE ""', "no": "N"}]
  ITTFL: [{flag: 'ARMCD NOTIN ("", SCRNFAIL, Scrnfail, NOTASSGN)', "no": "N"}]
  EOSSTT:
    - {status: DS.DSDECOD, where: DSCAT EQ DISPOSITION EVENT, subcategory: "DS.DSSCAT?", epoch: "DS.EPOCH?", term: "DS.DSTERM?", order: DSSTDTC}
  _ENDED:
    - {end_of_study: DS.DSSTDTC, where: DSCAT EQ DISPOSITION EVENT, subcategory: DS.DSSCAT, order: DSSTDTC}
    - {last: DS.DSSTDTC, where: DSCAT EQ DISPOSITION EVENT, order: DSSTDTC}
  EOSDT: [{date: _ENDED}]
  DCSREAS:
    - {end_of_study: DS.DSDECOD, where: DSCAT EQ DISPOSITION EVENT, subcategory: DS.DSSCAT, order: DSSTDTC, when: EOSSTT EQ DISCONTINUED}
    - {last: DS.DSDECOD, where: DSCAT EQ DISPOSITION EVENT, order: DSSTDTC, when: EOSSTT EQ DISCONTINUED}
  DTHFL: [DTHFL]

BDS:
  STUDYID: [STUDYID]
  USUBJID: [USUBJID]
  --SEQ: [--SEQ]
  TRTP: [ADSL.TRT01P]
  TRTA: [ADSL.TRT01A]
  TRTSDT: [ADSL.TRTSDT]
  TRTEDT: [ADSL.TRTEDT]
  SAFFL: [ADSL.SAFFL]
  ITTFL: [ADSL.ITTFL]
  PARAMCD: [--TESTCD]
  _NAME: [--TEST]
  PARAM: [{parameter_name: _NAME, unit: --STRESU}, _NAME]
  ADT: [{date: --DTC}]
  ADY: [{study_day: ADT, reference: TRTSDT}]
  AVISIT: [VISIT]
  AVISITN: [VISITNUM]
  ATPT: [--TPT]
  ATPTN: [--TPTNUM]
  AVAL: [--STRESN]
  AVALC: [{text_result: --STRESC, number: AVAL}, --STRESC]
  BASETYPE: [--TPT]
  ABLFL:
    - baseline_flag: ADT
      result: AVAL
      reference: TRTSDT
      time: --DTC?
      reference_time: DM.RFXSTDTC?
      by: [USUBJID, PARAMCD, "BASETYPE?"]
      order: [--DTC, "VISITNUM?", --SEQ]
  BASE: [{baseline: AVAL, by: [USUBJID, PARAMCD, "BASETYPE?"]}]
  CHG: [{difference: AVAL, minus: BASE}]
  PCHG: [{percent_change: AVAL, base: BASE}]
  R2BASE: [{ratio: AVAL, over: BASE}]
  VISITNUM: [VISITNUM]
  VISIT: [VISIT]

OCCDS:
  STUDYID: [STUDYID]
  USUBJID: [USUBJID]
  --SEQ: [--SEQ]
  TRTA: [ADSL.TRT01A]
  TRTSDT: [ADSL.TRTSDT]
  TRTEDT: [ADSL.TRTEDT]
  SAFFL: [ADSL.SAFFL]
  --TERM: [--TERM]
  --TRT: [--TRT]
  --DECOD: [--DECOD]
  --BODSYS: [--BODSYS]
  --SOC: [--SOC]
  --SEV: [--SEV]
  --SER: [--SER]
  --REL: [--REL]
  --ACN: [--ACN]
  --OUT: [--OUT]
  --STDTC: [--STDTC]
  --ENDTC: [--ENDTC]
  ASTDT: [{date: --STDTC}]
  ASTDY: [{study_day: ASTDT, reference: TRTSDT}]
  AENDT: [{date: --ENDTC}]
  AENDY: [{study_day: AENDT, reference: TRTSDT}]
  TRTEMFL: [{treatment_emergent: ASTDT}]

# Each parameter gives _EVENT and _CENSOR, the dates of the event and of censoring.
TTE:
  STUDYID: [STUDYID]
  USUBJID: [USUBJID]
  TRTP: [TRT01P]
  TRTA: [TRT01A]
  SAFFL: [SAFFL]
  ITTFL: [ITTFL]
  STARTDT: [TRTSDT]
  ADT: [{coalesce: [_EVENT, _CENSOR]}]
  AVAL: [{duration: STARTDT, end: ADT}]
  CNSR: [{censored: _EVENT, otherwise: _CENSOR}]

# ADaMIG's labels. # is a number.
labels:
  ABLFL: Baseline Record Flag
  ADT: Analysis Date
  ADURN: Analysis Duration (N)
  ADURU: Analysis Duration Units
  ADY: Analysis Relative Day
  AENDT: Analysis End Date
  AENDTF: Analysis End Date Imputation Flag
  AENDY: Analysis End Relative Day
  AGEGR#: "Pooled Age Group #"
  AGEGR#N: "Pooled Age Group # (N)"
  ANL#FL: "Analysis Flag #"
  AOCCFL: 1st Occurrence within Subject Flag
  AOCCPFL: 1st Occurrence of Preferred Term Flag
  AOCCSFL: 1st Occurrence of SOC Flag
  ASTDT: Analysis Start Date
  ASTDTF: Analysis Start Date Imputation Flag
  ASTDY: Analysis Start Relative Day
  ATPT: Analysis Timepoint
  ATPTN: Analysis Timepoint (N)
  AVAL: Analysis Value
  AVALC: Analysis Value (C)
  AVISIT: Analysis Visit
  AVISITN: Analysis Visit (N)
  BASE: Baseline Value
  BASETYPE: Baseline Type
  CHG: Change from Baseline
  CNSR: Censor
  CQ#NAM: "Customized Query # Name"
  CRIT#: "Analysis Criterion #"
  CRIT#FL: "Criterion # Evaluation Result Flag"
  DCSREAS: Reason for Discontinuation from Study
  DCTREAS: Reason for Discontinuation of Treatment
  DTYPE: Derivation Type
  EOSDT: End of Study Date
  EOSSTT: End of Study Status
  EOTSTT: End of Treatment Status
  EVNTDESC: Event or Censoring Description
  FASFL: Full Analysis Set Population Flag
  ITTFL: Intent-To-Treat Population Flag
  PARAM: Parameter
  PARAMCD: Parameter Code
  PARAMN: Parameter (N)
  PCHG: Percent Change from Baseline
  PPROTFL: Per-Protocol Population Flag
  R2BASE: Ratio to Baseline
  RACEN: Race (N)
  RANDDT: Date of Randomization
  RANDFL: Randomized Population Flag
  SAFFL: Safety Population Flag
  SRCDOM: Source Data
  SRCSEQ: Source Sequence Number
  SRCVAR: Source Variable
  STARTDT: Time-to-Event Origin Date for Subject
  TRT#A: "Actual Treatment for Period #"
  TRT#AN: "Actual Treatment for Period # (N)"
  TRT#P: "Planned Treatment for Period #"
  TRT#PN: "Planned Treatment for Period # (N)"
  TRTA: Actual Treatment
  TRTAN: Actual Treatment (N)
  TRTDURD: Total Treatment Duration (Days)
  TRTEDT: Date of Last Exposure to Treatment
  TRTEMFL: Treatment Emergent Analysis Flag
  TRTP: Planned Treatment
  TRTPN: Planned Treatment (N)
  TRTSDT: Date of First Exposure to Treatment
