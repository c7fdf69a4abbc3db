"""The classes of USDM 4.0 and their attributes, as its JSON has them."""

import re
from dataclasses import dataclass

ROOT = "Wrapper"
VERSION = "4.0.0"
SCALARS = ("text", "flag", "number", "integer")

# A class, then its attributes: `!` marks what is required and `*` a list. The type is text unless it is given, `notes`
# are comments and `...Ids` are lists. NAMED is a name, a label and a description.
_CLASSES = """
Abbreviation abbreviatedText! expandedText! notes
Activity NAMED previousId nextId childIds definedProcedures:Procedure* biomedicalConceptIds bcCategoryIds
  bcSurrogateIds timelineId notes
Address text lines:text* city district state postalCode country:Code
AdministrableProduct NAMED pharmacologicClass:Code administrableDoseForm!:AliasCode productDesignation!:Code
  sourcing:Code properties:AdministrableProductProperty* identifiers:AdministrableProductIdentifier*
  ingredients:Ingredient* notes
AdministrableProductIdentifier text! scopeId!
AdministrableProductProperty name! text! type!:Code quantity:Quantity
Administration NAMED duration!:Duration dose:Quantity route:AliasCode frequency:AliasCode administrableProductId
  medicalDeviceId notes
AliasCode standardCode!:Code standardCodeAliases:Code*
AnalysisPopulation NAMED text! subsetOfIds notes
AssignedPerson NAMED personName!:PersonName jobTitle! organizationId
BiomedicalConcept name! label synonyms:text* reference! properties:BiomedicalConceptProperty* code!:AliasCode notes
BiomedicalConceptCategory NAMED childIds memberIds code:AliasCode notes
BiomedicalConceptProperty name! label isRequired!:flag isEnabled!:flag datatype! responseCodes:ResponseCode*
  code!:AliasCode notes
BiomedicalConceptSurrogate NAMED reference notes
BiospecimenRetention NAMED isRetained!:flag includesDNA:flag
Characteristic NAMED text! dictionaryId notes
Code code! codeSystem! codeSystemVersion! decode!
CommentAnnotation text! codes:Code*
Condition NAMED text! dictionaryId notes contextIds appliesToIds
ConditionAssignment condition! conditionTargetId!
DocumentContentReference sectionNumber! sectionTitle! appliesToId!
Duration text quantity:Quantity|Range durationWillVary!:flag reasonDurationWillVary
EligibilityCriterion NAMED category!:Code identifier! criterionItemId! nextId previousId notes
EligibilityCriterionItem NAMED text! dictionaryId notes
Encounter NAMED type!:Code previousId nextId scheduledAtId environmentalSettings:Code* contactModes:Code*
  transitionStartRule:TransitionRule transitionEndRule:TransitionRule notes
Endpoint NAMED text! dictionaryId notes purpose! level!:Code
Estimand NAMED populationSummary! analysisPopulationId! interventionIds! variableOfInterestId!
  intercurrentEvents!:IntercurrentEvent* notes
ExtensionAttribute url! valueString valueBoolean:flag valueInteger:integer valueId valueQuantity:Quantity
  valueRange:Range valueCode:Code valueAliasCode:AliasCode valueExtensionClass:ExtensionClass
ExtensionClass url!
GeographicScope type!:Code code:AliasCode
GovernanceDate NAMED type!:Code dateValue! geographicScopes!:GeographicScope*
Indication NAMED codes:Code* isRareDisease!:flag notes
Ingredient role!:Code substance!:Substance
IntercurrentEvent NAMED text! dictionaryId notes strategy!
InterventionalStudyDesign NAMED studyType:Code studyPhase:AliasCode therapeuticAreas:Code* characteristics:Code*
  encounters:Encounter* activities:Activity* arms!:StudyArm* studyCells!:StudyCell* rationale! epochs!:StudyEpoch*
  elements:StudyElement* estimands:Estimand* indications:Indication* studyInterventionIds objectives:Objective*
  population!:StudyDesignPopulation scheduleTimelines:ScheduleTimeline* biospecimenRetentions:BiospecimenRetention*
  documentVersionIds eligibilityCriteria!:EligibilityCriterion* analysisPopulations:AnalysisPopulation* notes
  subTypes:Code* model!:Code intentTypes:Code* blindingSchema:AliasCode
Masking text! isMasked!:flag
MedicalDevice NAMED hardwareVersion softwareVersion embeddedProductId sourcing:Code
  identifiers:MedicalDeviceIdentifier* notes
MedicalDeviceIdentifier text! scopeId! type!:Code
NarrativeContent name! sectionNumber sectionTitle displaySectionNumber!:flag displaySectionTitle!:flag childIds
  previousId nextId contentItemId
NarrativeContentItem name! text!
Objective NAMED text! dictionaryId notes level!:Code endpoints:Endpoint*
ObservationalStudyDesign NAMED studyType:Code studyPhase:AliasCode therapeuticAreas:Code* characteristics:Code*
  encounters:Encounter* activities:Activity* arms!:StudyArm* studyCells!:StudyCell* rationale! epochs!:StudyEpoch*
  elements:StudyElement* estimands:Estimand* indications:Indication* studyInterventionIds objectives:Objective*
  population!:StudyDesignPopulation scheduleTimelines:ScheduleTimeline* biospecimenRetentions:BiospecimenRetention*
  documentVersionIds eligibilityCriteria!:EligibilityCriterion* analysisPopulations:AnalysisPopulation* notes
  subTypes:Code* model!:Code timePerspective!:Code samplingMethod:Code
Organization name! label type!:Code identifierScheme! identifier! legalAddress:Address managedSites:StudySite*
ParameterMap tag! reference!
PersonName text familyName givenNames:text* prefixes:text* suffixes:text*
Procedure NAMED procedureType! code!:Code studyInterventionId notes
ProductOrganizationRole NAMED code!:Code appliesToIds organizationId!
Quantity value!:number unit:AliasCode
Range minValue!:Quantity maxValue!:Quantity isApproximate!:flag
ReferenceIdentifier text! scopeId! type!:Code
ResponseCode name! label isEnabled!:flag code!:Code
ScheduleTimeline NAMED mainTimeline!:flag entryCondition! entryId! exits:ScheduleTimelineExit* timings:Timing*
  instances:ScheduledActivityInstance|ScheduledDecisionInstance* plannedDuration:Duration
ScheduleTimelineExit
ScheduledActivityInstance NAMED defaultConditionId epochId timelineId timelineExitId activityIds encounterId
ScheduledDecisionInstance NAMED defaultConditionId epochId conditionAssignments!:ConditionAssignment*
Strength NAMED numerator!:Quantity|Range denominator:Quantity
Study name! description label versions:StudyVersion* documentedBy:StudyDefinitionDocument*
StudyAmendment NAMED number! summary! primaryReason!:StudyAmendmentReason secondaryReasons:StudyAmendmentReason*
  changes!:StudyChange* impacts:StudyAmendmentImpact* geographicScopes!:GeographicScope*
  enrollments:SubjectEnrollment* dateValues:GovernanceDate* previousId notes
StudyAmendmentImpact type!:Code text! isSubstantial!:flag notes
StudyAmendmentReason code!:Code otherReason
StudyArm NAMED type!:Code dataOriginDescription! dataOriginType!:Code populationIds notes
StudyCell armId! epochId! elementIds!
StudyChange NAMED summary! rationale! changedSections!:DocumentContentReference*
StudyCohort NAMED includesHealthySubjects!:flag plannedEnrollmentNumber:Quantity|Range
  plannedCompletionNumber:Quantity|Range plannedSex:Code* criterionIds plannedAge:Range notes
  characteristics:Characteristic* indicationIds
StudyDefinitionDocument NAMED language!:Code type!:Code templateName! versions:StudyDefinitionDocumentVersion*
  childIds notes
StudyDefinitionDocumentVersion version! status!:Code dateValues:GovernanceDate* contents:NarrativeContent* notes
StudyDesignPopulation NAMED includesHealthySubjects!:flag plannedEnrollmentNumber:Quantity|Range
  plannedCompletionNumber:Quantity|Range plannedSex:Code* criterionIds plannedAge:Range notes cohorts:StudyCohort*
StudyElement NAMED transitionStartRule:TransitionRule transitionEndRule:TransitionRule studyInterventionIds notes
StudyEpoch NAMED type!:Code previousId nextId notes
StudyIdentifier text! scopeId!
StudyIntervention NAMED role!:Code type!:Code minimumResponseDuration:Quantity codes:Code*
  administrations:Administration* notes
StudyRole NAMED code!:Code appliesToIds assignedPersons:AssignedPerson* organizationIds masking:Masking notes
StudySite NAMED country!:Code
StudyTitle text! type!:Code
StudyVersion versionIdentifier! rationale! documentVersionIds dateValues:GovernanceDate* amendments:StudyAmendment*
  businessTherapeuticAreas:Code* studyIdentifiers!:StudyIdentifier* referenceIdentifiers:ReferenceIdentifier*
  studyDesigns:InterventionalStudyDesign|ObservationalStudyDesign* titles!:StudyTitle*
  eligibilityCriterionItems:EligibilityCriterionItem* narrativeContentItems:NarrativeContentItem*
  abbreviations:Abbreviation* roles:StudyRole* organizations:Organization* studyInterventions:StudyIntervention*
  administrableProducts:AdministrableProduct* medicalDevices:MedicalDevice*
  productOrganizationRoles:ProductOrganizationRole* biomedicalConcepts:BiomedicalConcept*
  bcCategories:BiomedicalConceptCategory* bcSurrogates:BiomedicalConceptSurrogate*
  dictionaries:SyntaxTemplateDictionary* conditions:Condition* notes
SubjectEnrollment NAMED quantity!:Quantity forGeographicScope:GeographicScope forStudyCohortId forStudySiteId
Substance NAMED codes:Code* strengths!:Strength* referenceSubstance:Substance
SyntaxTemplateDictionary NAMED parameterMaps!:ParameterMap*
Timing NAMED type!:Code value! valueLabel! relativeToFrom!:Code relativeFromScheduledInstanceId!
  relativeToScheduledInstanceId windowLower windowUpper windowLabel
TransitionRule NAMED text!
Wrapper study!:Study usdmVersion! systemName systemVersion
"""


@dataclass(frozen=True)
class Attribute:
    name: str
    types: tuple[str, ...]
    required: bool
    many: bool

    @property
    def is_scalar(self) -> bool:
        return self.types[0] in SCALARS

    @property
    def link(self) -> str | None:
        """What an attribute that holds ids is called without them: `arm` for armId."""
        match = re.fullmatch(r"(\w+?)Ids?", self.name)
        return {"value": "valueObject"}.get(match[1], match[1]) if match else None


def _attribute(word: str) -> Attribute:
    name, _, stated = word.replace("!", "").partition(":")
    kind = stated or ("text*" if name.endswith("Ids") else "CommentAnnotation*" if name == "notes" else "text")
    return Attribute(name, tuple(kind.removesuffix("*").split("|")), "!" in word, kind.endswith("*"))


def _classes() -> dict[str, dict[str, Attribute]]:
    classes = {}
    for name, *words in map(
        str.split, re.split(r"\n(?! )", _CLASSES.replace("NAMED", "name! label description").strip())
    ):
        common = {ROOT: [], "Study": ["id"]}.get(name, ["id!", "extensionAttributes:ExtensionAttribute*"])
        extensible = ["extensionAttributes:ExtensionAttribute*"] if name == "Study" else []
        classes[name] = {attribute.name: attribute for attribute in map(_attribute, (*common, *words, *extensible))}
    return classes


CLASSES = _classes()
