"""Where the public files are published."""

NYISO_URL = "http://mis.nyiso.com/public/csv"
GITHUB_URL = "https://raw.githubusercontent.com"
EIA_URL = "https://www.eia.gov/dnav"
NRC_URL = "https://www.nrc.gov/reading-rm/doc-collections/event-status/reactor-status"
