"""Prints docs/glossary.md: the report's terms, and those that only the manual and `why` use.

python -m assets.report.glossary > docs/glossary.md
"""

import sys

from assets.report.terms import TERMS

_OF_THE_MANUAL = {
    "(A)": "Marks a figure in a rules file as an assumption that no primary source confirmed.",
    "10S, 10T, 30T": "Spinning, 10-minute total and 30-minute total reserves. Each counts toward the next.",
    "30F": "The 30-minute reserves held for forecast load above scheduled load.",
    "Available Operating Capacity": "Energy that could come in more than 30 minutes and within 60.",
    "Baseline": "The design that the others are compared with.",
    "Bid pass": "The first day-ahead pass, which commits units to scheduled load. The proven interval is of its cost.",
    "Commitment": "Which units are online in each period.",
    "Demand curve": "The price of missing a requirement, in steps that rise with the shortage.",
    "Dynamic reserves": "Requirements that follow the largest sources and the flows that the market itself schedules.",
    "Fast-start pricing": "Setting prices as if quick units could run in part, so that the cost of having them online counts.",
    "Forecast pass": "The second day-ahead pass, which adds units until forecast load can be met.",
    "Forecast reserve price": "The cost of one more MW of forecast load alone, and the rate of the Forecast Reserve Charge.",
    "Gap": "How far a schedule's cost may be above the best possible, as a share of it.",
    "Interface": "A group of lines whose summed flow is limited.",
    "L1, L2, G": "The two largest sources' schedules, and forecast load above scheduled load.",
    "Locational marginal operating reserve price (LMORP)": "The price of a reserve product at a bus.",
    "Long-term emergency rating (LTE)": "The flow that a line may carry for some hours after a failure.",
    "Marginal": "Free to move up and down, with a cost that equals the price where it stands.",
    "Non-synchronized reserves": "Reserves on offline generators that can start within 10 minutes.",
    "NYCA, East, SENY, NYC, LI": "New York's reserve areas: zones A to K, F to K, G to K, J, and K.",
    "Opportunity cost": "What a supplier forgoes on one product by providing another.",
    "Reference bus": "Where lost supply and unbid forecast load are made up, and where the LBMP has no losses or congestion.",
    "Relaxation": "The day's problem with commitments as fractions. Its cost is a lower bound.",
    "Relief": "The flow that reserves would take off a facility if they were called.",
    "RTC, RTD": "Real-time commitment, every 15 minutes, and real-time dispatch, every five.",
    "Scarcity pricing": "A reserve requirement that stands in for the load that demand response took off.",
    "Scheduled load": "Physical and virtual load that cleared day-ahead, less virtual supply.",
    "Shift factor": "The change in a flow when 1 MW is injected at a bus and withdrawn at the reference bus.",
    "Static reserves": "Requirements that the rules fix for each area and hour.",
    "Study": "A folder of settings, rules, designs and scenarios, with its results.",
    "Thunderstorm alert": "A spell in which the operator cuts transfer limits, as if the first failure had happened.",
}


def glossary() -> str:
    meanings = _OF_THE_MANUAL | {term.name: term.meaning for term in TERMS}
    rows = (f"| {name} | {meanings[name]} |\n" for name in sorted(meanings, key=str.casefold))
    return (
        "# Glossary\n\n<!-- Made by: python -m assets.report.glossary -->\n\n"
        "The report defines its terms in these same words.\n\n"
        "| Term | Means |\n| --- | --- |\n" + "".join(rows)
    )


if __name__ == "__main__":
    sys.stdout.write(glossary())
