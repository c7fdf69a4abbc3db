"""The classes of USDM 4.0, with their attributes named as in its JSON. Generated: python -m kg.cli.reference

A required attribute may be None too: a file that lacks it is kept, for validation to report.
TrialKG's own data is apart from USDM's, in `trialkg` and `as_read`.
"""

from __future__ import annotations

from dataclasses import field

from kg.formats.usdm.base import Fields, Id
from kg.formats.usdm.trialkg_data import AsRead, ConceptData, DesignData, PendingTerm


class UsdmObject(Fields):
    """The wrapper has no id and no extensions in USDM, so they stay empty for it."""

    id: Id = None
    extensionAttributes: list[ExtensionAttribute] = field(default_factory=list)
    as_read: AsRead = AsRead()


class Named(UsdmObject):
    name: str | None = None


class Labelled(Named):
    label: str | None = None


class Sequenced(Labelled):
    description: str | None = None
    previousId: Id = None
    nextId: Id = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class SyntaxTemplate(Labelled):
    description: str | None = None
    text: str | None = None
    dictionaryId: Id = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class Abbreviation(UsdmObject):
    abbreviatedText: str | None = None
    expandedText: str | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class Activity(Sequenced):
    childIds: list[Id] = field(default_factory=list)
    definedProcedures: list[Procedure] = field(default_factory=list)
    biomedicalConceptIds: list[Id] = field(default_factory=list)
    bcCategoryIds: list[Id] = field(default_factory=list)
    bcSurrogateIds: list[Id] = field(default_factory=list)
    timelineId: Id = None


class Address(UsdmObject):
    text: str | None = None
    lines: list[str] = field(default_factory=list)
    city: str | None = None
    district: str | None = None
    state: str | None = None
    postalCode: str | None = None
    country: Code | None = None


class AdministrableProduct(Labelled):
    description: str | None = None
    pharmacologicClass: Code | None = None
    administrableDoseForm: AliasCode | None = None
    productDesignation: Code | None = None
    sourcing: Code | None = None
    properties: list[AdministrableProductProperty] = field(default_factory=list)
    identifiers: list[AdministrableProductIdentifier] = field(default_factory=list)
    ingredients: list[Ingredient] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class AdministrableProductIdentifier(UsdmObject):
    text: str | None = None
    scopeId: Id = None


class AdministrableProductProperty(Named):
    text: str | None = None
    type: Code | None = None
    quantity: Quantity | None = None


class Administration(Labelled):
    description: str | None = None
    duration: Duration | None = None
    dose: Quantity | None = None
    route: AliasCode | None = None
    frequency: AliasCode | None = None
    administrableProductId: Id = None
    medicalDeviceId: Id = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class AliasCode(UsdmObject):
    standardCode: Code | None = None
    standardCodeAliases: list[Code] = field(default_factory=list)


class AnalysisPopulation(Labelled):
    description: str | None = None
    text: str | None = None
    subsetOfIds: list[Id] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class AssignedPerson(Labelled):
    description: str | None = None
    personName: PersonName | None = None
    jobTitle: str | None = None
    organizationId: Id = None


class BiomedicalConcept(Labelled):
    synonyms: list[str] = field(default_factory=list)
    reference: str | None = None
    properties: list[BiomedicalConceptProperty] = field(default_factory=list)
    code: AliasCode | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)
    trialkg: ConceptData = field(default_factory=ConceptData)


class BiomedicalConceptCategory(Labelled):
    description: str | None = None
    childIds: list[Id] = field(default_factory=list)
    memberIds: list[Id] = field(default_factory=list)
    code: AliasCode | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class BiomedicalConceptProperty(Labelled):
    isRequired: bool | None = None
    isEnabled: bool | None = None
    datatype: str | None = None
    responseCodes: list[ResponseCode] = field(default_factory=list)
    code: AliasCode | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class BiomedicalConceptSurrogate(Labelled):
    description: str | None = None
    reference: str | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class BiospecimenRetention(Labelled):
    description: str | None = None
    isRetained: bool | None = None
    includesDNA: bool | None = None


class Characteristic(SyntaxTemplate):
    pass


class Code(UsdmObject):
    code: str | None = None
    codeSystem: str | None = None
    codeSystemVersion: str | None = None
    decode: str | None = None
    trialkg: PendingTerm | None = None


class CommentAnnotation(UsdmObject):
    text: str | None = None
    codes: list[Code] = field(default_factory=list)


class Condition(SyntaxTemplate):
    contextIds: list[Id] = field(default_factory=list)
    appliesToIds: list[Id] = field(default_factory=list)


class ConditionAssignment(UsdmObject):
    condition: str | None = None
    conditionTargetId: Id = None


class DocumentContentReference(UsdmObject):
    sectionNumber: str | None = None
    sectionTitle: str | None = None
    appliesToId: Id = None


class Duration(UsdmObject):
    text: str | None = None
    quantity: Quantity | Range | None = None
    durationWillVary: bool | None = None
    reasonDurationWillVary: str | None = None


class EligibilityCriterion(Sequenced):
    category: Code | None = None
    identifier: str | None = None
    criterionItemId: Id = None


class EligibilityCriterionItem(SyntaxTemplate):
    pass


class Encounter(Sequenced):
    type: Code | None = None
    scheduledAtId: Id = None
    environmentalSettings: list[Code] = field(default_factory=list)
    contactModes: list[Code] = field(default_factory=list)
    transitionStartRule: TransitionRule | None = None
    transitionEndRule: TransitionRule | None = None


class Endpoint(SyntaxTemplate):
    purpose: str | None = None
    level: Code | None = None


class Estimand(Labelled):
    description: str | None = None
    populationSummary: str | None = None
    analysisPopulationId: Id = None
    interventionIds: list[Id] = field(default_factory=list)
    variableOfInterestId: Id = None
    intercurrentEvents: list[IntercurrentEvent] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class ExtensionAttribute(UsdmObject):
    url: str | None = None
    valueString: str | None = None
    valueBoolean: bool | None = None
    valueInteger: int | None = None
    valueId: Id = None
    valueQuantity: Quantity | None = None
    valueRange: Range | None = None
    valueCode: Code | None = None
    valueAliasCode: AliasCode | None = None
    valueExtensionClass: ExtensionClass | None = None


class ExtensionClass(UsdmObject):
    url: str | None = None


class GeographicScope(UsdmObject):
    type: Code | None = None
    code: AliasCode | None = None


class GovernanceDate(Labelled):
    description: str | None = None
    type: Code | None = None
    dateValue: str | None = None
    geographicScopes: list[GeographicScope] = field(default_factory=list)


class Indication(Labelled):
    description: str | None = None
    codes: list[Code] = field(default_factory=list)
    isRareDisease: bool | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class Ingredient(UsdmObject):
    role: Code | None = None
    substance: Substance | None = None


class IntercurrentEvent(SyntaxTemplate):
    strategy: str | None = None


class InterventionalStudyDesign(Labelled):
    description: str | None = None
    studyType: Code | None = None
    studyPhase: AliasCode | None = None
    therapeuticAreas: list[Code] = field(default_factory=list)
    characteristics: list[Code] = field(default_factory=list)
    encounters: list[Encounter] = field(default_factory=list)
    activities: list[Activity] = field(default_factory=list)
    arms: list[StudyArm] = field(default_factory=list)
    studyCells: list[StudyCell] = field(default_factory=list)
    rationale: str | None = None
    epochs: list[StudyEpoch] = field(default_factory=list)
    elements: list[StudyElement] = field(default_factory=list)
    estimands: list[Estimand] = field(default_factory=list)
    indications: list[Indication] = field(default_factory=list)
    studyInterventionIds: list[Id] = field(default_factory=list)
    objectives: list[Objective] = field(default_factory=list)
    population: StudyDesignPopulation | None = None
    scheduleTimelines: list[ScheduleTimeline] = field(default_factory=list)
    biospecimenRetentions: list[BiospecimenRetention] = field(default_factory=list)
    documentVersionIds: list[Id] = field(default_factory=list)
    eligibilityCriteria: list[EligibilityCriterion] = field(default_factory=list)
    analysisPopulations: list[AnalysisPopulation] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)
    subTypes: list[Code] = field(default_factory=list)
    model: Code | None = None
    intentTypes: list[Code] = field(default_factory=list)
    blindingSchema: AliasCode | None = None


class Masking(UsdmObject):
    text: str | None = None
    isMasked: bool | None = None


class MedicalDevice(Labelled):
    description: str | None = None
    hardwareVersion: str | None = None
    softwareVersion: str | None = None
    embeddedProductId: Id = None
    sourcing: Code | None = None
    identifiers: list[MedicalDeviceIdentifier] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class MedicalDeviceIdentifier(UsdmObject):
    text: str | None = None
    scopeId: Id = None
    type: Code | None = None


class NarrativeContent(Named):
    sectionNumber: str | None = None
    sectionTitle: str | None = None
    displaySectionNumber: bool | None = None
    displaySectionTitle: bool | None = None
    childIds: list[Id] = field(default_factory=list)
    previousId: Id = None
    nextId: Id = None
    contentItemId: Id = None


class NarrativeContentItem(Named):
    text: str | None = None


class Objective(SyntaxTemplate):
    level: Code | None = None
    endpoints: list[Endpoint] = field(default_factory=list)


class ObservationalStudyDesign(Labelled):
    description: str | None = None
    studyType: Code | None = None
    studyPhase: AliasCode | None = None
    therapeuticAreas: list[Code] = field(default_factory=list)
    characteristics: list[Code] = field(default_factory=list)
    encounters: list[Encounter] = field(default_factory=list)
    activities: list[Activity] = field(default_factory=list)
    arms: list[StudyArm] = field(default_factory=list)
    studyCells: list[StudyCell] = field(default_factory=list)
    rationale: str | None = None
    epochs: list[StudyEpoch] = field(default_factory=list)
    elements: list[StudyElement] = field(default_factory=list)
    estimands: list[Estimand] = field(default_factory=list)
    indications: list[Indication] = field(default_factory=list)
    studyInterventionIds: list[Id] = field(default_factory=list)
    objectives: list[Objective] = field(default_factory=list)
    population: StudyDesignPopulation | None = None
    scheduleTimelines: list[ScheduleTimeline] = field(default_factory=list)
    biospecimenRetentions: list[BiospecimenRetention] = field(default_factory=list)
    documentVersionIds: list[Id] = field(default_factory=list)
    eligibilityCriteria: list[EligibilityCriterion] = field(default_factory=list)
    analysisPopulations: list[AnalysisPopulation] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)
    subTypes: list[Code] = field(default_factory=list)
    model: Code | None = None
    timePerspective: Code | None = None
    samplingMethod: Code | None = None


class Organization(Labelled):
    type: Code | None = None
    identifierScheme: str | None = None
    identifier: str | None = None
    legalAddress: Address | None = None
    managedSites: list[StudySite] = field(default_factory=list)


class ParameterMap(UsdmObject):
    tag: str | None = None
    reference: str | None = None


class PersonName(UsdmObject):
    text: str | None = None
    familyName: str | None = None
    givenNames: list[str] = field(default_factory=list)
    prefixes: list[str] = field(default_factory=list)
    suffixes: list[str] = field(default_factory=list)


class Procedure(Labelled):
    description: str | None = None
    procedureType: str | None = None
    code: Code | None = None
    studyInterventionId: Id = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class ProductOrganizationRole(Labelled):
    description: str | None = None
    code: Code | None = None
    appliesToIds: list[Id] = field(default_factory=list)
    organizationId: Id = None


class Quantity(UsdmObject):
    value: float | None = None
    unit: AliasCode | None = None


class Range(UsdmObject):
    minValue: Quantity | None = None
    maxValue: Quantity | None = None
    isApproximate: bool | None = None


class ReferenceIdentifier(UsdmObject):
    text: str | None = None
    scopeId: Id = None
    type: Code | None = None


class ResponseCode(Labelled):
    isEnabled: bool | None = None
    code: Code | None = None


class ScheduleTimeline(Labelled):
    description: str | None = None
    mainTimeline: bool | None = None
    entryCondition: str | None = None
    entryId: Id = None
    exits: list[ScheduleTimelineExit] = field(default_factory=list)
    timings: list[Timing] = field(default_factory=list)
    instances: list[ScheduledActivityInstance | ScheduledDecisionInstance] = field(default_factory=list)
    plannedDuration: Duration | None = None


class ScheduleTimelineExit(UsdmObject):
    pass


class ScheduledActivityInstance(Labelled):
    description: str | None = None
    defaultConditionId: Id = None
    epochId: Id = None
    timelineId: Id = None
    timelineExitId: Id = None
    activityIds: list[Id] = field(default_factory=list)
    encounterId: Id = None


class ScheduledDecisionInstance(Labelled):
    description: str | None = None
    defaultConditionId: Id = None
    epochId: Id = None
    conditionAssignments: list[ConditionAssignment] = field(default_factory=list)


class Strength(Labelled):
    description: str | None = None
    numerator: Quantity | Range | None = None
    denominator: Quantity | None = None


class Study(Labelled):
    description: str | None = None
    versions: list[StudyVersion] = field(default_factory=list)
    documentedBy: list[StudyDefinitionDocument] = field(default_factory=list)


class StudyAmendment(Labelled):
    description: str | None = None
    number: str | None = None
    summary: str | None = None
    primaryReason: StudyAmendmentReason | None = None
    secondaryReasons: list[StudyAmendmentReason] = field(default_factory=list)
    changes: list[StudyChange] = field(default_factory=list)
    impacts: list[StudyAmendmentImpact] = field(default_factory=list)
    geographicScopes: list[GeographicScope] = field(default_factory=list)
    enrollments: list[SubjectEnrollment] = field(default_factory=list)
    dateValues: list[GovernanceDate] = field(default_factory=list)
    previousId: Id = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class StudyAmendmentImpact(UsdmObject):
    type: Code | None = None
    text: str | None = None
    isSubstantial: bool | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class StudyAmendmentReason(UsdmObject):
    code: Code | None = None
    otherReason: str | None = None


class StudyArm(Labelled):
    description: str | None = None
    type: Code | None = None
    dataOriginDescription: str | None = None
    dataOriginType: Code | None = None
    populationIds: list[Id] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class StudyCell(UsdmObject):
    armId: Id = None
    epochId: Id = None
    elementIds: list[Id] = field(default_factory=list)


class StudyChange(Labelled):
    description: str | None = None
    summary: str | None = None
    rationale: str | None = None
    changedSections: list[DocumentContentReference] = field(default_factory=list)


class StudyCohort(Labelled):
    description: str | None = None
    includesHealthySubjects: bool | None = None
    plannedEnrollmentNumber: Quantity | Range | None = None
    plannedCompletionNumber: Quantity | Range | None = None
    plannedSex: list[Code] = field(default_factory=list)
    criterionIds: list[Id] = field(default_factory=list)
    plannedAge: Range | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)
    characteristics: list[Characteristic] = field(default_factory=list)
    indicationIds: list[Id] = field(default_factory=list)


class StudyDefinitionDocument(Labelled):
    description: str | None = None
    language: Code | None = None
    type: Code | None = None
    templateName: str | None = None
    versions: list[StudyDefinitionDocumentVersion] = field(default_factory=list)
    childIds: list[Id] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class StudyDefinitionDocumentVersion(UsdmObject):
    version: str | None = None
    status: Code | None = None
    dateValues: list[GovernanceDate] = field(default_factory=list)
    contents: list[NarrativeContent] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class StudyDesignPopulation(Labelled):
    description: str | None = None
    includesHealthySubjects: bool | None = None
    plannedEnrollmentNumber: Quantity | Range | None = None
    plannedCompletionNumber: Quantity | Range | None = None
    plannedSex: list[Code] = field(default_factory=list)
    criterionIds: list[Id] = field(default_factory=list)
    plannedAge: Range | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)
    cohorts: list[StudyCohort] = field(default_factory=list)


class StudyElement(Labelled):
    description: str | None = None
    transitionStartRule: TransitionRule | None = None
    transitionEndRule: TransitionRule | None = None
    studyInterventionIds: list[Id] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class StudyEpoch(Sequenced):
    type: Code | None = None


class StudyIdentifier(UsdmObject):
    text: str | None = None
    scopeId: Id = None


class StudyIntervention(Labelled):
    description: str | None = None
    role: Code | None = None
    type: Code | None = None
    minimumResponseDuration: Quantity | None = None
    codes: list[Code] = field(default_factory=list)
    administrations: list[Administration] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class StudyRole(Labelled):
    description: str | None = None
    code: Code | None = None
    appliesToIds: list[Id] = field(default_factory=list)
    assignedPersons: list[AssignedPerson] = field(default_factory=list)
    organizationIds: list[Id] = field(default_factory=list)
    masking: Masking | None = None
    notes: list[CommentAnnotation] = field(default_factory=list)


class StudySite(Labelled):
    description: str | None = None
    country: Code | None = None


class StudyTitle(UsdmObject):
    text: str | None = None
    type: Code | None = None


class StudyVersion(UsdmObject):
    versionIdentifier: str | None = None
    rationale: str | None = None
    documentVersionIds: list[Id] = field(default_factory=list)
    dateValues: list[GovernanceDate] = field(default_factory=list)
    amendments: list[StudyAmendment] = field(default_factory=list)
    businessTherapeuticAreas: list[Code] = field(default_factory=list)
    studyIdentifiers: list[StudyIdentifier] = field(default_factory=list)
    referenceIdentifiers: list[ReferenceIdentifier] = field(default_factory=list)
    studyDesigns: list[InterventionalStudyDesign | ObservationalStudyDesign] = field(default_factory=list)
    titles: list[StudyTitle] = field(default_factory=list)
    eligibilityCriterionItems: list[EligibilityCriterionItem] = field(default_factory=list)
    narrativeContentItems: list[NarrativeContentItem] = field(default_factory=list)
    abbreviations: list[Abbreviation] = field(default_factory=list)
    roles: list[StudyRole] = field(default_factory=list)
    organizations: list[Organization] = field(default_factory=list)
    studyInterventions: list[StudyIntervention] = field(default_factory=list)
    administrableProducts: list[AdministrableProduct] = field(default_factory=list)
    medicalDevices: list[MedicalDevice] = field(default_factory=list)
    productOrganizationRoles: list[ProductOrganizationRole] = field(default_factory=list)
    biomedicalConcepts: list[BiomedicalConcept] = field(default_factory=list)
    bcCategories: list[BiomedicalConceptCategory] = field(default_factory=list)
    bcSurrogates: list[BiomedicalConceptSurrogate] = field(default_factory=list)
    dictionaries: list[SyntaxTemplateDictionary] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    notes: list[CommentAnnotation] = field(default_factory=list)


class SubjectEnrollment(Labelled):
    description: str | None = None
    quantity: Quantity | None = None
    forGeographicScope: GeographicScope | None = None
    forStudyCohortId: Id = None
    forStudySiteId: Id = None


class Substance(Labelled):
    description: str | None = None
    codes: list[Code] = field(default_factory=list)
    strengths: list[Strength] = field(default_factory=list)
    referenceSubstance: Substance | None = None


class SyntaxTemplateDictionary(Labelled):
    description: str | None = None
    parameterMaps: list[ParameterMap] = field(default_factory=list)


class Timing(Labelled):
    description: str | None = None
    type: Code | None = None
    value: str | None = None
    valueLabel: str | None = None
    relativeToFrom: Code | None = None
    relativeFromScheduledInstanceId: Id = None
    relativeToScheduledInstanceId: Id = None
    windowLower: str | None = None
    windowUpper: str | None = None
    windowLabel: str | None = None


class TransitionRule(Labelled):
    description: str | None = None
    text: str | None = None


class Wrapper(UsdmObject):
    study: Study | None = None
    usdmVersion: str | None = None
    systemName: str | None = None
    systemVersion: str | None = None
    trialkg: DesignData = field(default_factory=DesignData)


ScheduledInstance = ScheduledActivityInstance | ScheduledDecisionInstance
StudyDesign = InterventionalStudyDesign | ObservationalStudyDesign
