"""Defines with every part, and how to load and compare them."""

import json

from support.helpers import write
from support.sample_define import ASSIGNED, SYSBP, check, edited, text

ARM = """<arm:AnalysisResultDisplays><arm:ResultDisplay OID="RD.T1" Name="T1">{0}<def:DocumentRef leafID="LF.acrf"/>
<arm:AnalysisResult OID="AR.1" AnalysisReason="DATA DRIVEN" AnalysisPurpose="PRIMARY OUTCOME MEASURE">{0}
<arm:AnalysisDatasets def:CommentOID="COM.VS"><arm:AnalysisDataset ItemGroupOID="IG.VS">
<def:WhereClauseRef WhereClauseOID="WC.2"/><arm:AnalysisVariable ItemOID="IT.VSSTRESN"/>
<arm:AnalysisVariable ItemOID="IT.VSSEQ"/></arm:AnalysisDataset></arm:AnalysisDatasets>
<arm:Documentation>{0}<def:DocumentRef leafID="LF.acrf"><def:PDFPageRef FirstPage="2" LastPage="5" Type="PhysicalRef"/>
</def:DocumentRef></arm:Documentation>
<arm:ProgrammingCode Context="R"><arm:Code>mean(x)</arm:Code></arm:ProgrammingCode>
</arm:AnalysisResult></arm:ResultDisplay></arm:AnalysisResultDisplays></MetaDataVersion>""".format(text("Means"))
WITH_ARM = edited(
    ("</MetaDataVersion>", ARM), ("xmlns:xlink", 'xmlns:arm="http://www.cdisc.org/ns/arm/v1.0" xmlns:xlink')
)
JAPANESE = '<TranslatedText xml:lang="ja">バイタルサイン</TranslatedText>'
RICH = edited(
    ('<TranslatedText xml:lang="en">Vital Signs', f'{JAPANESE}<TranslatedText xml:lang="en">Vital Signs'),
    (ASSIGNED, f'<Alias Context="ours" Name="a &quot;b&quot;&#10;"/>{ASSIGNED}<def:Origin Type="Protocol"/>'),
    (SYSBP, check("VSTESTCD", "NOTIN", "b", "", " a ", "b")),
    ('CodedValue="02"', 'CodedValue="02" Rank="1.50"'),
    ('PageRefs="4 7"', 'PageRefs="4 7" Title="Vitals"'),
    ('WhereClauseOID="WC.1"/>', 'WhereClauseOID="WC.2"/><def:WhereClauseRef WhereClauseOID="WC.1"/>'),
    ('FileOID="F"', 'FileOID="F" Originator="Us" AsOfDateTime="2024-01-01T00:00:00"'),
    start=WITH_ARM,
)


def load(store, folder, content, study="S", name="define.xml"):
    return store("load", write(folder / name, content), "--study", study).stderr


def changes(store, old, new):
    found = json.loads(store("diff", "study", old, new, "--format", "json").stdout)["changes"]
    return {
        tuple(change[name] for name in ("change", "kind", "parent", "id", "field", "old", "new")) for change in found
    }
