"""Small files in the plain formats, for users to fill with their own values."""

TEMPLATES = {
    "stations.csv": (
        "Station list",
        b"id,name,lon,lat,elevation,status\n"
        b"A1,First gauge,8.512,47.105,640,automatic\n"
        b"A2,Second gauge,8.634,47.182,455,manual\n"
        b"A3,Third gauge,8.571,47.021,910,closed\n",
    ),
    "series.csv": (
        "Gauge records",
        b"time,A1 [mm],A2 [mm],A3 [mm]\n"
        b"2020-06-01 00:00,0,0,0\n"
        b"2020-06-01 01:00,0.4,0,0.1\n"
        b"2020-06-01 02:00,5.2,3.1,\n"
        b"2020-06-01 03:00,1.3,2.6,0.8\n"
        b"2020-06-01 04:00,0,0.2,0\n",
    ),
    "candidates.csv": (
        "Candidate sites",
        b"id,lon,lat,cost\nC1,8.553,47.141,12000\nC2,8.602,47.064,18500\n",
    ),
}
"""By file name: what it is, and its content."""
