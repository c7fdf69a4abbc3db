# The methods and operations of a reporting event that TrialKG knows. ARS names them in free text.
#
# A method is known only if every word of its name, label and description is here: in one of the phrases of `methods`,
# or under `filler` or `subjects`. So "Cox model with age as covariate" is not taken for the plain Cox model.
# Case, hyphens and punctuation do not count. A table for --statistics binds whatever is missing here.
methods:
  - name: descriptive
    phrases: [
      summary, summaries, descriptive, descriptives, count, counts, counting, number, frequency, frequencies, total,
      totals, percent, percentage, percentages, proportion, incidence, listing, list, n, big n, mean, median,
      standard deviation, sd, range, minimum, maximum, quartiles, tabulation, min, max, q1, q3, standard error, se,
    ]
    operations:
      subjects: &subjects [
        count of subjects, number of subjects, subject count, subjects, count of participants, number of participants,
        count of patients, number of patients,
      ]
      records: [count of events, number of events, count of records, number of records]
      non_missing: [count of non missing values, number of non missing values]
      missing: [count of missing values, number of missing values]
      percent: &percent ["%", percent, percentage, percent of subjects, percentage of subjects, "% of subjects"]
      mean: [mean, arithmetic mean]
      sd: [standard deviation, sd, std dev]
      se: [standard error, standard error of the mean, se]
      median: [median]
      q1: [first quartile, lower quartile, q1, 25th percentile]
      q3: [third quartile, upper quartile, q3, 75th percentile]
      min: [minimum, min]
      max: [maximum, max]
      listing: [list of records, listing]

  - name: Kaplan-Meier
    phrases: [kaplan meier, product limit]
    words: [
      survival, time to event, time to, time to first, curve, curves, event free, progression free, disease free, pfs, os,
      95% ci, 95% confidence interval, 95% confidence intervals, 95% confidence limits,
    ]
    operations:
      subjects: [count of subjects, number of subjects, subjects at risk, n]
      events: [count of events, number of events, events]
      censored: [count of censored, count of censored subjects, count of censored values, number censored, censored]
      km_median: [median, median time, median time to event, median survival, median survival time]
      km_median_lower: [lower 95% limit of the median, lower 95% confidence limit of the median, lower 95% limit of median, lower 95% confidence limit of median]
      km_median_upper: [upper 95% limit of the median, upper 95% confidence limit of the median, upper 95% limit of median, upper 95% confidence limit of median]
      km_q1: [first quartile, q1]
      km_q3: [third quartile, q3]
      km_survival: ["survival at #", "survival at # days", "survival at # weeks", "survival at # months", "survival at # years"]

  - name: log-rank
    phrases: [log rank, logrank]
    words: [survival, time to event, time to, time to first, curve, curves, event free, progression free, disease free, pfs, os, chi square]
    operations: {log_rank_p: &p_value [p value, pvalue, p]}

  - name: Cox
    phrases: [cox, proportional hazards, proportional hazard]
    words: [
      hazard ratio, regression, ph, breslow, breslow ties, ties, wald, survival, time to event, time to, time to first,
      event free, progression free, disease free, pfs, os, 95% ci, 95% confidence interval, 95% confidence limits,
    ]
    operations:
      hazard_ratio: &ratio [hazard ratio, hr]
      hazard_ratio_lower: &lower [lower 95% limit, lower 95% confidence limit, lower 95% limit of the hazard ratio, lower 95% confidence limit of the hazard ratio]
      hazard_ratio_upper: &upper [upper 95% limit, upper 95% confidence limit, upper 95% limit of the hazard ratio, upper 95% confidence limit of the hazard ratio]

  - name: Cox with Efron's ties
    instead_of: Cox
    phrases: [efron]
    operations: {hazard_ratio_efron: *ratio, hazard_ratio_efron_lower: *lower, hazard_ratio_efron_upper: *upper}

  - name: chi-square
    phrases: [chi square, chi squared, chisquare]
    words: [pearson, association, independence]
    operations: {chi_square_p: *p_value, subjects: *subjects, percent: *percent}

  - name: Fisher
    phrases: [fisher exact, fishers exact]
    words: [association, independence]
    operations: {fisher_p: *p_value, subjects: *subjects, percent: *percent}

  - name: one-way analysis of variance
    phrases: [analysis of variance, anova]
    words: [one way, f test, means]
    operations: {anova_p: *p_value}

# Words that say nothing of how a statistic is calculated.
filler: [
  a, an, the, of, for, by, in, on, and, with, across, between, among, per, each, all, to, vs, versus, using, based on,
  group, groups, grouped, grouping, treatment, treatments, arm, arms, as factor, as the only factor, as the only term,
  overall, variable, variables, categorical, continuous, numeric, category, categories, data, value, values,
  subject, subjects, participant, participants, patient, patients, record, records, occurrence, occurrences,
  statistic, statistics, statistical, analysis, analyses, method, model, test, tests, estimate, estimates,
  comparison, comparisons, compare, compared, plain, simple, unadjusted, unstratified, two sided, 2 sided, p value,
  display, table, column, header, distinct, unique, non missing, is, are, will, be, presented, summarized, summarised, shown,
  reported, displayed, calculated, computed, provided, used, performed,
]

# Beside a test these mean another test, as in "Median test (chi-square)", or a model's own estimates.
not_beside_a_test: [mean, median, standard deviation, sd, standard error, se, quartiles, range]

# Beside a summary alone these point to a model that is not named, as in "Mean, based on the model".
not_of_a_summary: [model]

# What is analysed. In a test or a model it may stand once, after "of" or "for": anywhere else it would be a covariate.
subjects: [
  exposure, extent of exposure, duration, dose, doses, cumulative, compliance, time on treatment, study drug,
  demographic, demographics, characteristics, baseline, change, change from baseline, shift, observed, result, results,
  age, sex, race, ethnicity, weight, height, body, bmi, disposition, discontinuation, discontinuations, population,
  populations, enrollment, screening, deviations, protocol, medical history, concomitant, prior, medication,
  medications, adverse, event, events, ae, aes, teae, teaes, serious, treatment emergent, severity, relationship, death,
  deaths, system organ class, preferred term, laboratory, lab, vital signs, blood pressure, pulse, ecg, parameter,
  parameters, visit, visits, timepoint, response, responders, score, scores, safety, efficacy, endpoint,
  hba1c, glucose, cholesterol, triglycerides, creatinine, hemoglobin, haemoglobin, chemistry, hematology, haematology,
  urinalysis, heart rate, pulse rate, respiratory rate, temperature, systolic, diastolic, qtc, qtcf, body mass index,
  years, months, weeks, days, kg, cm, mmhg,
]

# In an operation's label or description, beside the words of its own name.
labels: [n, day, days, week, weeks, month, months, year, years, share with no event, at, ci, lower, upper, limit]
