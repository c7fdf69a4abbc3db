"""A user's own define, to add to."""

BASE = """<?xml version="1.0" encoding="UTF-8"?>
<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:def="http://www.cdisc.org/ns/def/v2.1" FileOID="F"
     FileType="Snapshot" CreationDateTime="2020-01-01T00:00:00" def:Context="Submission">
<Study OID="S">
<GlobalVariables><StudyName>Ours</StudyName><StudyDescription/><ProtocolName>P</ProtocolName></GlobalVariables>
<MetaDataVersion OID="M" Name="M" def:DefineVersion="2.1.0">
<def:Standards>
  <def:Standard OID="IG" Name="SDTMIG" Type="IG" Version="3.4" Status="Final"/>
  <def:Standard OID="OLD" Name="CDISC/NCI" Type="CT" PublishingSet="SDTM" Version="2020-03-27" Status="Final"/>
  <def:Standard OID="NEW" Name="CDISC/NCI" Type="CT" PublishingSet="SDTM" Version="2025-03-28" Status="Final"/>
</def:Standards>
<ItemGroupDef OID="VS" Name="VS" Domain="VS" Repeating="Yes" def:Structure="Ours" def:StandardOID="IG">
  <ItemRef ItemOID="CODE" Mandatory="Yes" KeySequence="1"/><ItemRef ItemOID="RESULT" Mandatory="No"/>
  <ItemRef ItemOID="UNIT" Mandatory="No"/>
</ItemGroupDef>
<ItemGroupDef OID="SUPPVS" Name="SUPPVS" Domain="VS" Repeating="Yes" def:Structure="Ours" def:StandardOID="IG">
  <ItemRef ItemOID="RESULT" Mandatory="No"/>
</ItemGroupDef>
<!-- our own remark -->
<ItemDef OID="CODE" Name="VSTESTCD" DataType="text" Length="8"><CodeListRef CodeListOID="TESTS"/></ItemDef>
<ItemDef OID="RESULT" Name="VSORRES" DataType="text" Length="4"><def:Origin Type="Collected" Source="Vendor"/></ItemDef>
<ItemDef OID="UNIT" Name="VSORRESU" DataType="text" Length="2"/>
<CodeList OID="TESTS" Name="Tests" DataType="text" def:StandardOID="OLD">
  <EnumeratedItem CodedValue="OURS" OrderNumber="1"/><Alias Context="nci:ExtCodeID" Name="C66741"/>
</CodeList>
</MetaDataVersion></Study></ODM>"""
