# The text and the examples of docs/keywords.md. tests/derive/test_keyword_examples.py runs every example.
#
# In an example, `mapping` is one line of a dataset's `variables`. The last column of `records` is what that line must
# give, and the other columns are its input. `datasets` holds the other datasets that it reads.

# What a parameter means, unless the keyword explains it itself.
parameters:
  by: the variables that a record of the other dataset must share with this record. Where their names differ, write a pair such as `ACTARM=ARM`, with this dataset's variable first
  where: use only the records of the other dataset that meet this condition
  order: the variables that sort the other dataset's records
  digits: round to this many decimal places
  "yes": the value for a record that meets the test
  "no": the value for any other record

groups:
  - title: Copy, assign or combine values
    keywords:
      copy:
        about: "Takes a variable's value unchanged. `TRTP: ARM` is short for `TRTP: {copy: ARM}`. With a dataset's name, as in `DM.ARM`, it takes the subject's value from a dataset that has one record for each subject."
        parameters: {of: the variable to copy}
        examples:
          - mapping: "TRTP: {copy: DM.ARM}"
            datasets:
              DM: |
                USUBJID | ARM
                S1      | Placebo
                S2      | Drug A
            records: |
              USUBJID | AETERM   | TRTP
              S1      | Headache | Placebo
              S1      | Nausea   | Placebo
              S2      | Rash     | Drug A
      assign:
        about: Gives a fixed value. In a list with `when`, each record takes the first value whose condition it meets.
        parameters: {of: the value}
        examples:
          - mapping: "EOTSTT: [{assign: COMPLETED, when: TRTDURD GE 180}, {assign: DISCONTINUED}]"
            records: |
              USUBJID | TRTDURD | EOTSTT
              S1      | 180     | COMPLETED
              S2      | 42      | DISCONTINUED
      coalesce:
        about: Takes the first of several variables that has a value.
        parameters: {of: "the variables, with the preferred one first"}
        examples:
          - mapping: "ATERM: {coalesce: [AEMODIFY, AETERM]}"
            records: |
              AETERM  | AEMODIFY | ATERM
              Hedache | Headache | Headache
              Nausea  |          | Nausea
      concat:
        about: Builds a text from variables and fixed words. The result is empty if any of the variables is empty.
        parameters: {of: "the text, with each variable's name in braces"}
        examples:
          - mapping: 'AVISIT: {concat: "Cycle {CYCLE} Day {DAY}"}'
            records: |
              CYCLE | DAY | AVISIT
              1     | 8   | Cycle 1 Day 8
              2     |     |
      usubjid:
        about: Builds the unique subject identifier. It works like `concat`, but an empty part is an error, since the record would belong to no subject.
        parameters: {of: "the pattern, with each variable's name in braces"}
        examples:
          - mapping: 'USUBJID: {usubjid: "{STUDYID}-{SITEID}-{SUBJID}"}'
            records: |
              STUDYID | SITEID | SUBJID | USUBJID
              ABC     | 01     | 007    | ABC-01-007
              ABC     | 02     |        | (error)

  - title: Recode collected answers
    keywords:
      recode:
        about: Turns collected values into controlled terms. It looks in `map` first. Any other value becomes the codelist's term that has it as its submission value, synonym or preferred term, ignoring case. It is an error if several terms fit, or if none fits and the codelist is not extensible. Where you give a `map`, a value that is neither in it nor a term is an error even with an extensible codelist.
        parameters:
          of: the collected variable
          map: each collected value, and what it becomes
          codelist: the codelist's short name or C-code, if it is not the one that the SDTMIG gives for the variable
          otherwise: what to do with a value that is not in `map`, instead of looking in the codelist
        examples:
          - mapping: "AESEV: {recode: SEVERITY, map: {1: MILD, 2: MODERATE, 3: SEVERE}}"
            records: |
              SEVERITY | AESEV
              1        | MILD
              3        | SEVERE
              4        | (error)
          - mapping: "SEX: {recode: GENDER, codelist: SEX}"
            records: |
              GENDER | SEX
              Female | F
              m      | M
      answers:
        about: Reads a "check all that apply" question, whose answers are in one column or in several. Each answer is recoded as by `recode`, and the result is one sorted list for `multiple` and `answer` to read. More than five answers are an error.
        parameters:
          of: the collected variables
          separator: the characters that separate answers within a column
          map: each collected answer, and what it becomes
          codelist: as for `recode`
          otherwise: as for `recode`
        examples:
          - mapping: "RACES: {answers: RACE, map: {W: WHITE, A: ASIAN}}"
            records: |
              RACE | RACES
              W    | WHITE
              W,A  | ASIAN; WHITE
      multiple:
        about: Gives the answer if there is only one, and MULTIPLE if there are several, as the SDTMIG asks for RACE.
        parameters: {of: a list made by `answers`}
        examples:
          - mapping: "RACE: {multiple: RACES}"
            records: |
              RACES        | RACE
              WHITE        | WHITE
              ASIAN; WHITE | MULTIPLE
      answer:
        about: Picks one of several answers, for a supplemental qualifier such as RACE2. The result is empty if there is only one answer, since that is in the parent variable.
        parameters: {of: a list made by `answers`, number: "which answer to take, counting from 1"}
        examples:
          - mapping: "RACE2: {answer: RACES, number: 2}"
            records: |
              RACES        | RACE2
              WHITE        |
              ASIAN; WHITE | WHITE
      not_done:
        about: Derives --STAT from a question such as "Was the test performed?". Case is ignored. An answer that is not Y, Yes or one of `no` is an error.
        parameters: {of: the collected answer, "no": the answers that mean that it was not done}
        examples:
          - mapping: "VSSTAT: {not_done: VSPERF}"
            records: |
              VSPERF | VSSTAT
              Y      |
              No     | NOT DONE
              Maybe  | (error)

  - title: Convert and impute dates
    keywords:
      iso8601:
        about: Turns a collected date and time into ISO 8601 text for a --DTC variable. Unknown parts, such as UN or UNK, are left out and never imputed. A date that does not exist is an error.
        parameters:
          of: the collected date
          time: the collected time
          order: whether the day or the month comes first. A date such as 01/02/2024 is an error without it
        examples:
          - mapping: "AESTDTC: {iso8601: AESTDAT, time: AESTTIM}"
            records: |
              AESTDAT     | AESTTIM | AESTDTC
              03-FEB-2024 | 8:05    | 2024-02-03T08:05
              03FEB2024   | 2:30 PM | 2024-02-03T14:30
              UN-FEB-2024 |         | 2024-02
              03-UNK-2024 |         | 2024---03
              30-FEB-2024 |         | (error)
      date:
        about: Turns ISO 8601 text into a numeric ADaM date. A partial date gives an empty result unless you ask for imputation. An imputed date agrees with every part that is known.
        parameters:
          of: the ISO 8601 date
          impute: impute the first or the last possible date
          up_to: the largest part that may be imputed
          prefer: a date to impute instead if the partial date allows it, usually the first dose. It needs `impute`
          end: the event's end date. `prefer` is not used if the event ended before that date. It needs `prefer`
        examples:
          - mapping: "AENDT: {date: AEENDTC, impute: last}"
            records: |
              AEENDTC          | AENDT
              2024-02-03T08:05 | 2024-02-03
              2024-02          | 2024-02-29
              2024             |
          - mapping: "ASTDT: {date: AESTDTC, impute: first, prefer: TRTSDT, end: AEENDTC}"
            records: |
              USUBJID | TRTSDT     | AESTDTC | AEENDTC    | ASTDT
              S1      | 2024-02-10 | 2024-02 |            | 2024-02-10
              S1      | 2024-02-10 | 2024-02 | 2024-02-05 | 2024-02-01
              S1      | 2024-02-10 | 2024-03 |            | 2024-03-01
      imputation_flag:
        about: "Derives the --DTF flag that goes with `date`: D if the day was imputed, and M if the month was."
        parameters:
          of: the ISO 8601 date
          impute: as for `date`. The flag is the same for both
          up_to: the largest part that may be imputed. It must be the same as for the date
        examples:
          - mapping: "ASTDTF: {imputation_flag: AESTDTC, up_to: month}"
            records: |
              AESTDTC    | ASTDTF
              2024-02-03 |
              2024-02    | D
              2024       | M

  - title: Calculate with dates
    keywords:
      study_day:
        about: Derives a study day. The reference date is day 1 and the day before it is day -1; there is no day 0. The result is empty unless both dates are complete.
        parameters: {of: the date, reference: the date of day 1}
        examples:
          - mapping: "AESTDY: {study_day: AESTDTC}"
            datasets:
              DM: |
                USUBJID | RFSTDTC
                S1      | 2024-01-10
            records: |
              USUBJID | AESTDTC    | AESTDY
              S1      | 2024-01-09 | -1
              S1      | 2024-01-10 | 1
              S1      | 2024-02-01 | 23
              S1      | 2024-02    |
      duration:
        about: Counts the days from a start date to an end date, including both. An end before the start is a warning.
        parameters: {of: the start date, end: the end date}
        examples:
          - mapping: "TRTDURD: {duration: TRTSDT, end: TRTEDT}"
            records: |
              USUBJID | TRTSDT     | TRTEDT     | TRTDURD
              S1      | 2024-01-10 | 2024-01-10 | 1
              S2      | 2024-02-20 | 2024-03-01 | 11
              S3      | 2024-01-10 |            |
      add_days:
        about: Adds a number of days to a date. A partial date gives an empty result.
        parameters: {of: the date, days: "the days to add, or a negative number to go back"}
        examples:
          - mapping: "FUENDT: {add_days: TRTEDT, days: 30}"
            records: |
              USUBJID | TRTEDT     | FUENDT
              S1      | 2024-01-10 | 2024-02-09
              S2      |            |
      earliest:
        about: Takes the earliest of several dates in the same record, ignoring empty ones. A partial date is taken if it could be the earliest. The dates must be all numeric or all ISO 8601 text.
        parameters: {of: the dates}
        examples:
          - mapping: "PFSDT: {earliest: [PDDT, DTHDT]}"
            records: |
              USUBJID | PDDT       | DTHDT      | PFSDT
              S1      | 2024-03-01 | 2024-06-15 | 2024-03-01
              S2      |            | 2024-04-20 | 2024-04-20
              S3      |            |            |
      latest:
        about: Takes the latest of several dates in the same record, ignoring empty ones. A partial date is taken if it could be the latest. The dates must be all numeric or all ISO 8601 text.
        parameters: {of: the dates}
        examples:
          - mapping: "RFPENDTC: {latest: [RFENDTC, FUDTC]}"
            records: |
              RFENDTC    | FUDTC      | RFPENDTC
              2024-03-10 | 2024-04-02 | 2024-04-02
              2024-03-10 |            | 2024-03-10
              2024-03-10 | 2024-03    | 2024-03

  - title: Standardize results
    keywords:
      convert:
        about: Converts a result to its standard unit. Conversions that follow from the units alone, such as LB to kg, are built in. One that depends on the analyte must be in the mapping's `conversions`, or the result is an error. A sign such as `<` is kept, and a result such as NEGATIVE stays as it is.
        parameters:
          of: the result as collected
          unit: the collected unit
          to: the standard unit. Where it is empty, it is taken from the test's other records
          test: the test code, which selects among the mapping's `conversions`
          digits: round a converted result to this many decimal places
        examples:
          - mapping: "LBSTRESC: {convert: LBORRES, unit: LBORRESU, to: LBSTRESU, test: LBTESTCD, digits: 2}"
            conversions: "[{test: GLUC, from: mg/dL, to: mmol/L, factor: 0.0555}]"
            records: |
              LBTESTCD | LBORRES  | LBORRESU | LBSTRESU | LBSTRESC
              ALB      | 4.2      | g/dL     | g/L      | 42
              GLUC     | 100      | mg/dL    | mmol/L   | 5.55
              GLUC     | <40      | mg/dL    | mmol/L   | <2.22
              KETONES  | NEGATIVE |          |          | NEGATIVE
              CHOL     | 180      | mg/dL    | mmol/L   | (error)
      if_number:
        about: Takes a value only if it is a plain number, as --STRESN does from --STRESC.
        parameters: {of: a text variable}
        examples:
          - mapping: "LBSTRESN: {if_number: LBSTRESC}"
            records: |
              LBSTRESC | LBSTRESN
              5.55     | 5.55
              <2.22    |
              NEGATIVE |
      if_text:
        about: Takes a value only if it is not a plain number. With `if_number` it splits a collected dose into --DOSE and --DOSTXT.
        parameters: {of: a text variable}
        examples:
          - mapping: "CMDOSTXT: {if_text: CMDSTXT}"
            records: |
              CMDSTXT | CMDOSTXT
              200     |
              200-400 | 200-400
      text_result:
        about: Derives AVALC. It takes the character result, unless that is a plain number and the numeric result has a value.
        parameters: {of: the character result, number: the numeric result}
        examples:
          - mapping: "AVALC: {text_result: LBSTRESC, number: AVAL}"
            records: |
              USUBJID | LBSTRESC | AVAL | AVALC
              S1      | 30       | 30   |
              S1      | >2000    |      | >2000
      range_indicator:
        about: Compares a result with its normal range, and gives LOW, NORMAL or HIGH. A result at a limit is NORMAL, and one limit is enough. A result with a sign, such as `<5`, gets an indicator only if every value that it could stand for has the same one.
        parameters:
          of: the result
          low: the lower limit
          high: the upper limit
          original: the result, lower limit and upper limit as collected. It is a warning if they give a different indicator, as can happen after rounding
        examples:
          - mapping: "LBNRIND: {range_indicator: LBSTRESC, low: LBSTNRLO, high: LBSTNRHI}"
            records: |
              LBSTRESC | LBSTNRLO | LBSTNRHI | LBNRIND
              3.1      | 3.9      | 5.6      | LOW
              5.6      | 3.9      | 5.6      | NORMAL
              12       | 3.9      | 5.6      | HIGH
              <2       | 3.9      | 5.6      | LOW
              <5       | 3.9      | 5.6      |
      parameter_name:
        about: Derives PARAM from the test's name and unit. A record with no unit gets the unit of the parameter's other records. Two different units for one parameter are an error.
        parameters: {of: the test's name, unit: the standard unit, by: the variables that identify a parameter}
        examples:
          - mapping: "PARAM: {parameter_name: VSTEST, unit: VSSTRESU}"
            records: |
              PARAMCD | VSTEST          | VSSTRESU | PARAM
              WEIGHT  | Weight          | kg       | Weight (kg)
              WEIGHT  | Weight          |          | Weight (kg)
              FRMSIZE | Body Frame Size |          | Body Frame Size

  - title: Derive baseline and change from baseline
    keywords:
      baseline_flag:
        about: Flags the last record that has a result and is dated on or before the reference date. On the reference date itself, a record is passed over if both have a time and the record's is later. A record with a partial date is never flagged.
        parameters:
          of: the record's date
          result: the result, which must not be empty
          by: flag one record for each combination of these variables
          reference: the date of first exposure
          order: the variables that sort the records
          time: the record's ISO 8601 date and time, for when `of` is a numeric date
          reference_time: the ISO 8601 date and time of first exposure, for when `reference` is a numeric date
        examples:
          - mapping: "VSLOBXFL: {baseline_flag: VSDTC, result: VSORRES, by: [USUBJID, VSTESTCD], order: VSDTC}"
            datasets:
              DM: |
                USUBJID | RFXSTDTC
                S1      | 2024-01-10T09:00
            records: |
              USUBJID | VSTESTCD | VSDTC            | VSORRES | VSLOBXFL
              S1      | SYSBP    | 2024-01-03       | 128     |
              S1      | SYSBP    | 2024-01-09       | 124     | Y
              S1      | SYSBP    | 2024-01-10T08:00 |         |
              S1      | SYSBP    | 2024-01-10T11:00 | 118     |
      baseline:
        about: Copies the baseline record's value to every record of its group. Two baseline records in one group are an error.
        parameters:
          of: the variable to copy
          by: the variables that define a group
          flag: the variable that is Y on the baseline record
        examples:
          - mapping: "BASE: {baseline: AVAL, by: [USUBJID, PARAMCD]}"
            records: |
              USUBJID | PARAMCD | AVAL | ABLFL | BASE
              S1      | SYSBP   | 124  | Y     | 124
              S1      | SYSBP   | 118  |       | 124
              S2      | SYSBP   | 140  |       |
      difference:
        about: Subtracts one variable from another.
        parameters: {of: the value, minus: the value to subtract}
        examples:
          - mapping: "CHG: {difference: AVAL, minus: BASE}"
            records: |
              AVAL | BASE | CHG
              118  | 124  | -6
              5.3  | 5.1  | 0.2
              140  |      |
      percent_change:
        about: Calculates 100 × (value − baseline) / baseline. The result is empty if the baseline is 0.
        parameters: {of: the value, base: the baseline value}
        examples:
          - mapping: "PCHG: {percent_change: AVAL, base: BASE, digits: 1}"
            records: |
              AVAL | BASE | PCHG
              90   | 120  | -25
              40   | 30   | 33.3
              5    | 0    |

  - title: Calculate with numbers
    keywords:
      product:
        about: Multiplies two variables.
        parameters: {of: the first factor, times: the second factor}
        examples:
          - mapping: "TOTDOSE: {product: EXDOSE, times: DAYS}"
            records: |
              EXDOSE | DAYS | TOTDOSE
              2.5    | 14   | 35
              5      |      |
      ratio:
        about: Divides one variable by another. The result is empty if the divisor is 0.
        parameters: {of: the value, over: the divisor}
        examples:
          - mapping: "R2ANRHI: {ratio: AVAL, over: ANRHI, digits: 2}"
            records: |
              AVAL | ANRHI | R2ANRHI
              120  | 40    | 3
              45   | 40    | 1.13
              45   | 0     |
      scale:
        about: Multiplies or divides a variable by a constant.
        parameters: {of: the value, times: the constant to multiply by, over: the constant to divide by}
        examples:
          - mapping: "TRTDURY: {scale: TRTDURD, over: 365.25, digits: 2}"
            records: |
              TRTDURD | TRTDURY
              183     | 0.5
              1461    | 4
      bmi:
        about: Calculates the body mass index in kg/m².
        parameters: {of: the weight in kg, height: the height in cm}
        examples:
          - mapping: "BMIBL: {bmi: WEIGHTBL, height: HEIGHTBL, digits: 1}"
            records: |
              WEIGHTBL | HEIGHTBL | BMIBL
              81       | 180      | 25
              70       | 165      | 25.7

  - title: Flag and categorize records
    keywords:
      flag:
        about: Flags the records that meet a condition.
        parameters: {of: the condition}
        examples:
          - mapping: "SAFFL: {flag: 'TRTSDT NE \"\"', no: N}"
            records: |
              USUBJID | TRTSDT     | SAFFL
              S1      | 2024-01-10 | Y
              S2      |            | N
      criterion:
        about: Derives a flag such as CRIT1FL. It differs from `flag` in that the result is empty if a variable in the condition is empty.
        parameters: {of: the condition}
        examples:
          - mapping: "CRIT1FL: {criterion: AVAL GT 140}"
            records: |
              USUBJID | AVAL | CRIT1FL
              S1      | 150  | Y
              S1      | 140  | N
              S1      |      |
      in_list:
        about: Flags the records whose value is in a list of terms, ignoring case, as for a customized query. Give either `terms` or `containing`.
        parameters:
          of: the variable to test
          terms: the value must be one of these
          containing: the value must contain one of these
        examples:
          - mapping: "CQ01NAM: {in_list: AEDECOD, containing: [rash, pruritus], yes: SKIN EVENTS}"
            records: |
              AEDECOD                   | CQ01NAM
              Rash papular              | SKIN EVENTS
              Application site pruritus | SKIN EVENTS
              Nausea                    |
      group:
        about: Puts a number into a category. The first test that the number passes decides. A number that passes no test is an error.
        parameters:
          of: the number
          groups: each test, and its category. A test is `<`, `<=`, `=`, `>=` or `>` with a number, or `else`
        examples:
          - mapping: 'AGEGR1: {group: AGE, groups: {"< 65": "<65", "<= 80": "65-80", else: ">80"}}'
            records: |
              USUBJID | AGE | AGEGR1
              S1      | 64  | <65
              S2      | 80  | 65-80
              S3      | 81  | >80
              S4      |     |
      treatment_emergent:
        about: Flags the events that start on or after the first dose and, with `window`, no more than that many days after the last dose. Treatment with no end date is taken as ongoing. An event with no start date is flagged too, unless its partial start date or its end date rules that out. A subject who was never dosed has no treatment-emergent event.
        parameters:
          of: the event's start date
          start: the date of the first dose
          end: the date of the last dose
          window: how many days after the last dose still count. Without it there is no limit
          undated: how to treat an event with no start date
          onset: the event's ISO 8601 start date, which may be partial
          ended: the event's ISO 8601 end date
        examples:
          - mapping: "TRTEMFL: {treatment_emergent: ASTDT, window: 7, onset: AESTDTC}"
            records: |
              USUBJID | TRTSDT     | TRTEDT     | AESTDTC    | ASTDT      | TRTEMFL
              S1      | 2024-01-10 | 2024-01-20 | 2024-01-09 | 2024-01-09 |
              S1      | 2024-01-10 | 2024-01-20 | 2024-01-10 | 2024-01-10 | Y
              S1      | 2024-01-10 | 2024-01-20 | 2024-01-27 | 2024-01-27 | Y
              S1      | 2024-01-10 | 2024-01-20 | 2024-01-28 | 2024-01-28 |
              S1      | 2024-01-10 | 2024-01-20 | 2024       |            | Y
              S1      | 2024-01-10 | 2024-01-20 | 2023       |            |
      censored:
        about: Derives CNSR for a time-to-event parameter. It is 0 if there is an event date, and 1 if there is only a censoring date.
        parameters: {of: the event date, otherwise: the censoring date}
        examples:
          - mapping: "CNSR: {censored: DTHDT, otherwise: LSTALVDT}"
            records: |
              USUBJID | DTHDT      | LSTALVDT   | CNSR
              S1      | 2024-04-20 | 2024-04-19 | 0
              S2      |            | 2024-06-30 | 1
              S3      |            |            |

  - title: Use a subject's other records in the same dataset
    keywords:
      sequence:
        about: Numbers each subject's records from 1, as for --SEQ.
        parameters: {of: the variables that sort the records, by: start again at 1 for each combination of these variables}
        examples:
          - mapping: "AESEQ: {sequence: [AESTDTC, AETERM]}"
            records: |
              USUBJID | AESTDTC    | AETERM   | AESEQ
              S1      | 2024-02-01 | Rash     | 2
              S1      | 2024-01-15 | Nausea   | 1
              S2      | 2024-03-01 | Headache | 1
      first_occurrence:
        about: Flags each subject's first record, as for AOCCFL.
        parameters:
          of: the variables that sort the records
          by: flag one record for each combination of these variables
          where: consider only the records that meet this condition
        examples:
          - mapping: "AOCCFL: {first_occurrence: [ASTDT, AESEQ], where: TRTEMFL EQ Y}"
            records: |
              USUBJID | AESEQ | ASTDT      | TRTEMFL | AOCCFL
              S1      | 1     | 2024-01-05 |         |
              S1      | 2     | 2024-01-15 | Y       | Y
              S1      | 3     | 2024-02-01 | Y       |
      next:
        about: Takes a value from the subject's next record. In SE, an element ends when the next one starts.
        parameters:
          of: the variable to take
          order: the variables that sort the records
          by: the variables that define a group of records
          otherwise: the value for the last record of a group
        examples:
          - mapping: "SEENDTC: {next: SESTDTC, order: TAETORD, otherwise: RFPENDTC}"
            records: |
              USUBJID | TAETORD | SESTDTC    | RFPENDTC   | SEENDTC
              S1      | 1       | 2024-01-03 | 2024-04-30 | 2024-01-10
              S1      | 2       | 2024-01-10 | 2024-04-30 | 2024-04-30
              S2      | 1       | 2024-02-01 | 2024-05-31 |
              S2      | 2       |            | 2024-05-31 | 2024-05-31
      pool:
        about: Gives all of a subject's records the same value, chosen from those that are not empty. It sees the records before `one_per` drops any, so it can combine a subject's records from several trials into one.
        parameters:
          of: the variable
          rule: which value to choose
          by: the variables that define a group of records
          order: the variables that sort the records, for FIRST and LAST
        examples:
          - mapping: "TRTSDT: {pool: TRTSDT, rule: MIN}"
            records: |
              USUBJID | STUDYID | TRTSDT     | TRTSDT
              S1      | ABC     | 2024-01-10 | 2024-01-10
              S1      | ABC-EXT | 2024-07-01 | 2024-01-10
              S2      | ABC     | 2024-02-05 | 2024-02-05
          - mapping: "MAXDOSE: {pool: EXDOSE, rule: MAX, by: SUBJID}"
            records: |
              SUBJID | EXDOSE | MAXDOSE
              001    | 50     | 100
              001    | 100    | 100
              001    |        | 100

  - title: Take a value from another dataset
    keywords:
      lookup:
        about: Takes the one value that the matching records of another dataset have. Several different values are an error. If `by` does not include USUBJID, as when you look up a code, a key with no match is an error too.
        parameters: {of: "the variable, with its dataset"}
        examples:
          - mapping: "HEIGHTBL: {lookup: VS.VSSTRESN, where: VSTESTCD EQ HEIGHT}"
            datasets:
              VS: |
                USUBJID | VSTESTCD | VSSTRESN
                S1      | HEIGHT   | 180
                S1      | WEIGHT   | 81
                S2      | WEIGHT   | 70
            records: |
              USUBJID | HEIGHTBL
              S1      | 180
              S2      |
      first:
        about: Takes the value of the first matching record of another dataset, even if that value is empty.
        parameters: {of: "the variable, with its dataset"}
        examples:
          - mapping: "TRT01A: {first: EX.EXTRT, order: EXSTDTC}"
            datasets:
              EX: |
                USUBJID | EXSTDTC    | EXTRT
                S1      | 2024-03-01 | DRUG A
                S1      | 2024-01-10 | PLACEBO
            records: |
              USUBJID | TRT01A
              S1      | PLACEBO
              S2      |
      last:
        about: Takes the value of the last matching record of another dataset, even if that value is empty. In `where`, `{THIS.AESTDTC}` stands for the value in the record that is being derived.
        parameters: {of: "the variable, with its dataset"}
        examples:
          - mapping: 'DOSEON: {last: EX.EXDOSE, where: "EXSTDTC LE {THIS.AESTDTC}", order: EXSTDTC}'
            datasets:
              EX: |
                USUBJID | EXSTDTC    | EXDOSE
                S1      | 2024-01-10 | 50
                S1      | 2024-02-01 | 100
            records: |
              USUBJID | AESTDTC    | DOSEON
              S1      | 2024-01-05 |
              S1      | 2024-01-20 | 50
              S1      | 2024-02-01 | 100
      first_date:
        about: Takes the earliest date among the matching records. A partial date is taken if it could be the earliest. That is a warning, since no study day can be counted from it.
        parameters: {of: "the date, with its dataset"}
        examples:
          - mapping: "RFXSTDTC: {first_date: EX.EXSTDTC}"
            datasets:
              EX: |
                USUBJID | EXSTDTC
                S1      | 2024-02-01
                S1      | 2024-01-10
                S2      | 2024-03-05
                S2      | 2024-03
            records: |
              USUBJID | RFXSTDTC
              S1      | 2024-01-10
              S2      | 2024-03 (warning)
      last_date:
        about: Takes the latest date among the matching records. A partial date is taken if it could be the latest, with a warning.
        parameters: {of: "the date, with its dataset"}
        examples:
          - mapping: "RFXENDTC: {last_date: EX.EXENDTC}"
            datasets:
              EX: |
                USUBJID | EXENDTC
                S1      | 2024-01-31
                S1      | 2024-02-28
                S2      | 2024-03
                S2      | 2024-04-15
            records: |
              USUBJID | RFXENDTC
              S1      | 2024-02-28
              S2      | 2024-04-15

  - title: Summarize another dataset
    keywords:
      exists:
        about: Flags a record if a matching record of another dataset has a value.
        parameters: {of: "the variable that must have a value, with its dataset"}
        examples:
          - mapping: "RANDFL: {exists: DS.DSDECOD, where: DSDECOD EQ RANDOMIZED, no: N}"
            datasets:
              DS: |
                USUBJID | DSDECOD
                S1      | RANDOMIZED
                S2      | SCREEN FAILURE
            records: |
              USUBJID | RANDFL
              S1      | Y
              S2      | N
      count:
        about: Counts the matching records that have a value. The result is 0 if there are none.
        parameters: {of: "the variable, with its dataset"}
        examples:
          - mapping: "SAECNT: {count: AE.AETERM, where: AESER EQ Y}"
            datasets:
              AE: |
                USUBJID | AETERM    | AESER
                S1      | Pneumonia | Y
                S1      | Sepsis    | Y
                S1      | Rash      | N
            records: |
              USUBJID | SAECNT
              S1      | 2
              S2      | 0
      sum:
        about: Adds up the values of the matching records. The result is empty, not 0, if there are none.
        parameters: {of: "the variable, with its dataset"}
        examples:
          - mapping: "CUMDOSE: {sum: EX.EXDOSE}"
            datasets:
              EX: |
                USUBJID | EXDOSE
                S1      | 50
                S1      | 100
            records: |
              USUBJID | CUMDOSE
              S1      | 150
              S2      |
      min:
        about: Takes the lowest value among the matching records. For ISO 8601 dates, use `first_date`.
        parameters: {of: "the variable, with its dataset"}
        examples:
          - mapping: "NADIR: {min: LB.LBSTRESN, where: LBTESTCD EQ PLAT}"
            datasets:
              LB: |
                USUBJID | LBTESTCD | LBSTRESN
                S1      | PLAT     | 210
                S1      | PLAT     | 95
                S1      | ALT      | 20
            records: |
              USUBJID | NADIR
              S1      | 95
      max:
        about: Takes the highest value among the matching records. For ISO 8601 dates, use `last_date`.
        parameters: {of: "the variable, with its dataset"}
        examples:
          - mapping: "MAXDOSE: {max: EX.EXDOSE}"
            datasets:
              EX: |
                USUBJID | EXDOSE
                S1      | 100
                S1      | 50
            records: |
              USUBJID | MAXDOSE
              S1      | 100
              S2      |

  - title: Derive the end of study
    keywords:
      status:
        about: Derives EOSSTT from the subject's last disposition event. It is COMPLETED if that event is one of `completed`, DISCONTINUED if it is any other, and ONGOING if there is none.
        parameters:
          of: the disposition term, usually DS.DSDECOD
          subcategory: usually DS.DSSCAT. An event then counts only if this is empty or names the study, as END OF STUDY does and END OF TREATMENT does not
          completed: the terms that mean that the subject completed the study
          epoch: usually DS.EPOCH. It is a warning if the last event only completes screening, or is in an epoch that other subjects continue beyond
          term: usually DS.DSTERM. It is a warning if the last event's text is about the end of treatment
        examples:
          - mapping: "EOSSTT: {status: DS.DSDECOD, order: DSSTDTC, subcategory: DS.DSSCAT}"
            datasets:
              DS: |
                USUBJID | DSSCAT           | DSDECOD           | DSSTDTC
                S1      | END OF TREATMENT | ADVERSE EVENT     | 2024-03-01
                S1      | END OF STUDY     | COMPLETED         | 2024-06-30
                S2      | END OF STUDY     | LOST TO FOLLOW-UP | 2024-04-12
                S3      | END OF TREATMENT | COMPLETED         | 2024-05-20
            records: |
              USUBJID | EOSSTT
              S1      | COMPLETED
              S2      | DISCONTINUED
              S3      | ONGOING
      end_of_study:
        about: Takes a value, such as the date or the reason, from the disposition event that ends the subject's study. It chooses the event as `status` does.
        parameters:
          of: the variable, with its dataset
          subcategory: as for `status`
        examples:
          - mapping: "RFENDTC: {end_of_study: DS.DSSTDTC, order: DSSTDTC, subcategory: DS.DSSCAT}"
            datasets:
              DS: |
                USUBJID | DSSCAT           | DSSTDTC
                S1      | END OF TREATMENT | 2024-03-01
                S1      | END OF STUDY     | 2024-06-30
                S2      | END OF TREATMENT | 2024-05-20
            records: |
              USUBJID | RFENDTC
              S1      | 2024-06-30
              S2      |

  - title: Use the trial design
    keywords:
      visit:
        about: Finds a collected visit name among the planned visits, ignoring case and repeated spaces. An unscheduled visit takes its VISITNUM from its name. Any other name is an error.
        parameters:
          of: the collected visit name
          take: the variable to take from the planned visit
          name: the variable that holds the planned visits' names
        examples:
          - mapping: "VISITNUM: {visit: VISIT}"
            datasets:
              TV: |
                VISITNUM | VISIT
                1        | SCREENING
                2        | WEEK 2
            records: |
              VISIT           | VISITNUM
              Screening       | 1
              Week 2          | 2
              Unscheduled 2.1 | 2.1
              Week 3          | (error)
      epoch:
        about: Finds the epoch of a date, from the subject's last element that starts on or before that date. Times are ignored, and a partial date gives an empty result.
        parameters:
          of: the date
          take: the variable to take from the element
          start: the element's start date
          order: the variables that decide which of two elements that start on the same day is the later
        examples:
          - mapping: "EPOCH: {epoch: AESTDTC}"
            datasets:
              SE: |
                USUBJID | SESEQ | SESTDTC    | EPOCH
                S1      | 1     | 2024-01-03 | SCREENING
                S1      | 2     | 2024-01-10 | TREATMENT
            records: |
              USUBJID | AESTDTC    | EPOCH
              S1      | 2024-01-09 | SCREENING
              S1      | 2024-01-10 | TREATMENT
              S1      | 2024-01    |
      trial_summary:
        about: Takes the value of a trial summary parameter. Several values are joined by semicolons. A parameter that is not in TS is an error.
        parameters:
          of: the parameter's code
          code: the variable that holds the codes
          take: the variable that holds the values
        examples:
          - mapping: "PHASE: {trial_summary: TPHASE}"
            datasets:
              TS: |
                STUDYID | TSPARMCD | TSVAL
                ABC     | TPHASE   | PHASE II TRIAL
                ABC     | TBLIND   | DOUBLE BLIND
            records: |
              STUDYID | USUBJID | PHASE
              ABC     | S1      | PHASE II TRIAL
