"""A small CT release in each of its forms."""

from support.helpers import CT_HEADER

TEXT = CT_HEADER + (
    "C66742\t\tNo\tNo Yes Response\tNY\tAnswer\tYes or no.\tCDISC SDTM Yes No Terminology\n"
    'C49487\tC66742\t\tNo Yes Response\tN\tNo\t"No" with a 5" quote left open.\tNo\n'
    "C48660\tC66742\t\tNo Yes Response\tNA\tNot Applicable; NA\tDoes not apply.\tNot Applicable\n"
)
XML = """<?xml version="1.0" encoding="UTF-8"?>
<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:nciodm="http://ncicb.nci.nih.gov/xml/odm/EVS/CDISC"
     FileOID="CDISC_CT.SDTM.2024-03-29">
<Study OID="S"><MetaDataVersion OID="M" Name="M">
<CodeList OID="CL.C66742.NY" Name="No Yes Response" DataType="text" nciodm:ExtCodeID="C66742"
          nciodm:CodeListExtensible="No">
  <Description><TranslatedText xml:lang="en">Yes or no.</TranslatedText></Description>
  <EnumeratedItem CodedValue="N" nciodm:ExtCodeID="C49487">
    <nciodm:CDISCSynonym>No</nciodm:CDISCSynonym>
    <nciodm:CDISCDefinition>"No" with a 5" quote left open.</nciodm:CDISCDefinition>
    <nciodm:PreferredTerm>No</nciodm:PreferredTerm>
  </EnumeratedItem>
  <EnumeratedItem CodedValue="NA" nciodm:ExtCodeID="C48660">
    <nciodm:CDISCSynonym>Not Applicable</nciodm:CDISCSynonym><nciodm:CDISCSynonym>NA</nciodm:CDISCSynonym>
    <nciodm:CDISCDefinition>Does not apply.</nciodm:CDISCDefinition>
    <nciodm:PreferredTerm>Not Applicable</nciodm:PreferredTerm>
  </EnumeratedItem>
  <nciodm:CDISCSubmissionValue>NY</nciodm:CDISCSubmissionValue>
  <nciodm:CDISCSynonym>Answer</nciodm:CDISCSynonym>
  <nciodm:PreferredTerm>CDISC SDTM Yes No Terminology</nciodm:PreferredTerm>
</CodeList></MetaDataVersion></Study></ODM>"""
