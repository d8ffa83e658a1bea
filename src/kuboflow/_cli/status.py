"""`kuboflow status`"""

from collections import Counter
from pathlib import Path

from kuboflow._api import studies
from kuboflow._cli.run import ResultsOption, StudyArgument


def status(study: StudyArgument, results: ResultsOption = Path("results")) -> None:
    """Show where each state of a study stands, and the precision that it has reached."""
    states, standings = zip(*studies.standings(study, results), strict=True)
    width = max(len(state.title) for state in states)
    print(f"{'state':{width}}  {'stage':7}  reached  asked")
    for state, (stage, precision, note) in zip(states, standings, strict=True):
        reached = f"{precision:.1%}" if precision else "-"
        line = f"{state.title:{width}}  {stage:7}  {reached:>7}  {state.precision:5.1%}  {note}"
        print(line.rstrip())
    print(", ".join(f"{n} {stage}" for stage, n in Counter(s.stage for s in standings).items()))
