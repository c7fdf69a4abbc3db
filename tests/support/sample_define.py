"""A small Define-XML 2.1 that breaks no rule beside the starter library, and uses nearly all that the format has."""

from lxml import etree

STAMPS = ("CreationDateTime", "SourceSystem", "SourceSystemVersion")
ASSIGNED = '<def:Origin Type="Assigned" Source="Sponsor"/>'
COLLECTED = """<def:Origin Type="Collected" Source="Investigator"><def:DocumentRef leafID="LF.acrf">\
<def:PDFPageRef PageRefs="4 7" Type="PhysicalRef"/></def:DocumentRef></def:Origin>"""


def text(content, wrapper="Description"):
    return f'<{wrapper}><TranslatedText xml:lang="en">{content}</TranslatedText></{wrapper}>'


def item(oid, kind='"text" Length="20"', inner=ASSIGNED, codelist=None, name=None, label=None):
    name = name or oid.split(".")[0]
    coded = f'<CodeListRef CodeListOID="CL.{codelist}"/>' if codelist else ""
    head = f'<ItemDef OID="IT.{oid}" Name="{name}" SASFieldName="{name}" DataType={kind}>'
    return f"{head}{text(label or f'Label of {oid}')}{coded}{inner}</ItemDef>\n"


def code(value):
    return f'<Alias Context="nci:ExtCodeID" Name="{value}"/>' if value else ""


def term(value, ncit=None, decode=None, more=""):
    tag = "CodeListItem" if decode else "EnumeratedItem"
    return f'<{tag} CodedValue="{value}"{more}>{text(decode, "Decode") if decode else ""}{code(ncit)}</{tag}>'


def codelist(oid, ncit, *terms, kind="text"):
    standard = 'def:StandardOID="STD.CT"' if ncit else 'def:IsNonStandard="Yes"'
    head = f'<CodeList OID="CL.{oid}" Name="List {oid}" DataType="{kind}" {standard}>'
    return f"{head}{''.join(terms)}{code(ncit)}</CodeList>\n"


def check(variable, comparator, *values):
    tested = "".join(f"<CheckValue>{value}</CheckValue>" for value in values)
    return f'<RangeCheck Comparator="{comparator}" SoftHard="Soft" def:ItemOID="IT.{variable}">{tested}</RangeCheck>'


ITEMS = {
    "STUDYID": item("STUDYID"),
    "DOMAIN": item("DOMAIN"),
    "USUBJID": item("USUBJID", inner=f'<def:Origin Type="Predecessor">{text("DM.USUBJID")}</def:Origin>'),
    "VSSEQ": item("VSSEQ", '"integer" Length="3"', '<def:Origin Type="Derived" Source="Sponsor"/>'),
    "VSTESTCD": item("VSTESTCD", '"text" Length="8"', codelist="TESTCD"),
    "VSTEST": item("VSTEST", '"text" Length="40"', codelist="TEST"),
    "VSORRES": item("VSORRES", '"text" Length="8"', '<def:ValueListRef ValueListOID="VL.VSORRES"/>'),
    "VSORRESU": item("VSORRESU", '"text" Length="4"', COLLECTED, "UNIT"),
    "VSSTRESC": item("VSSTRESC"),
    "VSSTRESN": item("VSSTRESN", '"float" Length="8" SignificantDigits="2" def:DisplayFormat="8.20"'),
    "VSSTRESU": item("VSSTRESU", codelist="UNIT"),
    "VSLOBXFL": item("VSLOBXFL", '"text" Length="2"', codelist="NY"),
    "VISITNUM": item("VISITNUM", '"integer" Length="2"', codelist="VISITNUM"),
    "VSDTC": item("VSDTC", '"datetime"'),
}
_MORE = {
    "STUDYID": ' KeySequence="1"',
    "USUBJID": ' KeySequence="2"',
    "VSSEQ": ' MethodOID="MT.SEQ"',
    "VSTESTCD": ' Role="Topic"',
}
_REFERENCES = "".join(
    f'<ItemRef ItemOID="IT.{name}" OrderNumber="{n}" Mandatory="{"Yes" if n < 7 else "No"}"{_MORE.get(name, "")}/>\n'
    for n, name in enumerate(ITEMS, 1)
)
SYSBP, TEMP = check("VSTESTCD", "EQ", "SYSBP"), check("VSTESTCD", "IN", "TEMP", "OURS")
DEFINE = f"""<?xml version="1.0" encoding="UTF-8"?>
<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:def="http://www.cdisc.org/ns/def/v2.1"
  xmlns:xlink="http://www.w3.org/1999/xlink" ODMVersion="1.3.2" FileType="Snapshot" FileOID="F"
  CreationDateTime="2025-01-01T00:00:00" def:Context="Other">
<Study OID="S"><GlobalVariables><StudyName>ABC</StudyName><StudyDescription>Température &amp; more</StudyDescription>
<ProtocolName>ABC-1</ProtocolName></GlobalVariables>
<MetaDataVersion OID="MDV" Name="Definitions" def:DefineVersion="2.1.0">
<def:Standards><def:Standard OID="STD.IG" Name="SDTMIG" Type="IG" Version="3.4" Status="Final"/>
<def:Standard OID="STD.CT" Name="CDISC/NCI" Type="CT" PublishingSet="SDTM" Version="2025-03-28" Status="Final"/>
</def:Standards>
<def:AnnotatedCRF><def:DocumentRef leafID="LF.acrf"/></def:AnnotatedCRF>
<def:ValueListDef OID="VL.VSORRES">
<ItemRef ItemOID="IT.VSORRES.1" OrderNumber="1" Mandatory="No"><def:WhereClauseRef WhereClauseOID="WC.1"/></ItemRef>
<ItemRef ItemOID="IT.VSORRES.2" OrderNumber="2" Mandatory="No"><def:WhereClauseRef WhereClauseOID="WC.2"/></ItemRef>
</def:ValueListDef>
<def:WhereClauseDef OID="WC.1">{SYSBP}</def:WhereClauseDef>
<def:WhereClauseDef OID="WC.2">{TEMP}</def:WhereClauseDef>
<ItemGroupDef OID="IG.VS" Name="VS" Domain="VS" SASDatasetName="VS" Repeating="Yes" IsReferenceData="No"
  Purpose="Tabulation" def:Structure="One record per test" def:StandardOID="STD.IG" def:CommentOID="COM.VS"
  def:ArchiveLocationID="LF.VS">{text("Vital Signs")}
{_REFERENCES}<def:Class Name="FINDINGS"/><def:leaf ID="LF.VS" xlink:href="vs.xpt"><def:title>vs.xpt</def:title></def:leaf>
</ItemGroupDef>
{"".join(ITEMS.values())}{item("VSORRES.1", '"integer" Length="5"', COLLECTED)}\
{item("VSORRES.2", '"float" Length="6" SignificantDigits="1"', COLLECTED)}\
{codelist("TESTCD", "C66741", term("SYSBP", "C25298", "Systolic Blood Pressure"), term("TEMP", "C174446", "Temperature"), term("OURS", None, "Our Test", ' def:ExtendedValue="Yes"'))}\
{codelist("TEST", "C67153", term("Temperature", "C174446"))}\
{codelist("UNIT", "C66770", term("mmHg", "C49670"), term("C", "C42559"))}\
{codelist("NY", "C66742", term("Y", "C49488"), term("NA", "C48660"))}\
{codelist("VISITNUM", None, term("1", more=' OrderNumber="1"'), term("02", more=' OrderNumber="2"'), kind="integer")}\
<MethodDef OID="MT.SEQ" Name="Sequence" Type="Computation">{text("=1 for the first")}\
<FormalExpression Context="SAS">if first.usubjid then seq = 0;
  seq + 1;</FormalExpression></MethodDef>
<def:CommentDef OID="COM.VS">{text("See the guide.")}</def:CommentDef>
<def:leaf ID="LF.acrf" xlink:href="acrf.pdf"><def:title>Annotated CRF</def:title></def:leaf>
</MetaDataVersion></Study></ODM>
"""  # noqa: E501


def edited(*changes, start=DEFINE):
    """Each change is a text that must be there, and what takes the place of its first occurrence."""
    for old, new in changes:
        assert old in start, old
        start = start.replace(old, new, 1)
    return start


def canonical(content):
    """Every element, attribute and text, without the stamps of generation."""

    def of(element):
        attributes = {name: value for name, value in element.items() if name not in STAMPS}
        children = list(element.iterchildren("{*}*"))
        return element.tag, attributes, [of(child) for child in children] or element.text or ""

    return of(etree.fromstring(content.encode() if isinstance(content, str) else content))
