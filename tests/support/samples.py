"""Invented files in the layouts of the ECB, FRED-MD, the FRED API and the OECD."""

import io
import json
import tarfile
import zipfile

ECB_ROUND = b"""INFLATION EXPECTATIONS; YEAR-ON-YEAR CHANGE IN HICP,,,,,,
TARGET_PERIOD,FCT_SOURCE,POINT,TN0_5,FN0_5TN0_1,F0_0T1_9,F2_0
2020,1,.8,,25,75,
2020Dec,1,1e-3,,,,
2020Dec,2,,10,20,30,40
,,,,,,
CORE INFLATION EXPECTATIONS; YEAR-ON-YEAR CHANGE IN CORE,,,,,,
,,,,,,
GROWTH EXPECTATIONS; YEAR-ON-YEAR CHANGE IN REAL GDP,,,,,,
TARGET_PERIOD,FCT_SOURCE,POINT,T0_0,F0_0T0_4,F0_5,
2020Q3,1,-1.5,,,,
,,,,,,
EXPECTED UNEMPLOYMENT RATE; PERCENTAGE OF LABOUR FORCE,,,,,,
,,,,,,
ASSUMPTIONS,,,,,,
TARGET_PERIOD,FCT_SOURCE,USD,OIL,,,
2020Q2,1,1.1,60,,,
"""

ECB_LOG = b"""KEY,FREQ,TIME_PERIOD,OBS_VALUE,ACTION,VALID_FROM,VALID_TO
RTD.Q.X,Q,2000-Q1,100,Replace,2001-01-03T15:30:00.000+01:00,
RTD.Q.X,Q,2000-Q2,101,Replace,2001-01-03T15:30:00.000+01:00,
RTD.Q.X,Q,2000-Q2,102,Replace,2001-02-01T09:00:00.000+01:00,
RTD.Q.X,Q,2000-Q2,103,Replace,2001-02-01T14:00:00Z,
RTD.Q.X,Q,2000-Q1,99,Replace,2001-05-01T23:30:00Z,
RTD.Q.X,Q,2000-Q2,,Replace,2001-06-01T15:30:00.000+02:00,
RTD.Q.X,Q,2000-Q1,,Delete,,2001-03-01T15:30:00.000+01:00
"""

OECD = b"""DATAFLOW,REF_AREA,FREQ,MEASURE,UNIT_MEASURE,ACTIVITY,EDITION,TIME_PERIOD,OBS_VALUE,UNIT_MULT
x,DEU,Q,B1GQ_Q,XDC,_T,200102,2000-Q3,7,3
x,DEU,Q,B1GQ_Q,XDC,_T,200101,2000-Q2,6000,0
x,DEU,Q,B1GQ_Q,XDC,_T,200102,2000-Q2,6,3
x,DEU,Q,B1GQ_Q,XDC,_T,200101,2000-Q1,5000,0
"""

STAFF = b"""FREQ,REF_AREA,PD_ITEM,SERIES_DENOM,PD_SEAS_EX,TIME_PERIOD,OBS_VALUE,OBS_STATUS
A,U2,HIC,A,G24,2023,5.0,A
A,U2,HIC,A,G24,2024,2.4,F
A,U2,HIC,A,G24,2025,,F
A,U2,URX,F,A99,2001,8.5,F
A,U4,YER,A,G24,2024,3.1,F
Q,U2,HIC,A,G24,2024-Q3,2.2,F
"""
FRED_MD = {
    "2015-01.csv": b"sasdate,INDPRO,PPIFGS,OLD\nTransform:,5,6,1\n11/1/2014,  1.0,5,9\n12/1/2014,2,,9\n,,,\n",
    "FRED-MD_2015m02.csv": b"sasdate,INDPRO,WPSFD49207\nTransform:,5,6\n11/1/2014,1,5\n12/1/2014,3,6\n1/1/2015,4,\n",
    "2015-03-MD.csv": b"sasdate,INDPRO,WPSFD49207\nTransform:,5,6\n11/1/2014,1,5\n12/1/2014,3,6\n1/1/2015,4,7\n",
}

SPANS = [
    {"date": "2000-01-01", "realtime_start": "2000-02-15", "realtime_end": "2000-03-14", "value": "1"},
    {"date": "2000-01-01", "realtime_start": "2000-03-15", "realtime_end": "2000-04-14", "value": "."},
    {"date": "2000-01-01", "realtime_start": "2000-04-15", "realtime_end": "9999-12-31", "value": "2"},
    {"date": "2000-02-01", "realtime_start": "2000-03-15", "realtime_end": "9999-12-31", "value": "3"},
]


def fred_reply(rows=SPANS, **changed):
    document = {"realtime_start": "1776-07-04", "realtime_end": "9999-12-31", "output_type": 1, "count": len(rows)}
    return json.dumps({**document, "observations": rows, **changed}).encode()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def tarred(members, compression="xz"):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def changes(tables, series=None):
    """A reader's changes as sorted (period, vintage date, value)."""
    rows = tables["vintage_changes"].filter(series=series) if series else tables["vintage_changes"]
    rows = rows.select("period_start", "vintage_date", "value").sort("period_start", "vintage_date")
    return [(f"{period:%Y-%m}", str(day), value) for period, day, value in rows.rows()]
